using LvmTools.Diagnostics;
using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Features;

/// <summary>How some results compare with the truth. Millimetres; shares run from 0 to 1.</summary>
public sealed class Accuracy
{
    private const double CoverRisk = 0.05;

    private Accuracy(string name) => Name = name;

    public string Name { get; }

    /// <summary>The results that have a true position.</summary>
    public int Count { get; private init; }

    /// <summary>The share of them that can be used. The other figures are of those.</summary>
    public double Usable { get; private init; }
    public double MeanError { get; private init; }
    public double RmsError { get; private init; }

    /// <summary>The root mean square error that the results themselves promise.</summary>
    public double RmsSigma { get; private init; }

    /// <summary>The share of truths inside the 95 % ellipsoid.</summary>
    public double Cover { get; private init; }

    /// <summary>The sensors that verdicts excluded most often together.</summary>
    public string Excluded { get; private init; } = "";

    public override string ToString() => Invariant($"{Name} {RmsError:G3} mm");

    internal static Accuracy Of(string name, IEnumerable<IPoint> results, IReadOnlyList<IPoint> truth)
    {
        IPoint[] known = [.. truth.Where(point => point.Position().IsFinite)];
        bool isTimed = Array.TrueForAll(known, point => point.Time is not null);
        (string, double?) Key(IPoint point) =>
            (point.Point, isTimed && point.Time is { } time ? Math.Round(time, 6) : null);
        ILookup<(string, double?), IPoint> byKey = known.ToLookup(Key);
        (IPoint Result, Vec3 Error)[] matched =
        [
            .. results.SelectMany(
                result => byKey[Key(result)].Take(1),
                (result, real) => (result, result.Position() - real.Position())
            ),
        ];
        if (matched.Length == 0)
        {
            throw new LvmException("No result has the name, and the time, of a true point.");
        }

        (IPoint Result, Vec3 Error)[] usable = Array.FindAll(matched, each =>
            each.Error.IsFinite && each.Result.IsUsable()
        );
        double Mean(Func<IPoint, Vec3, double> value) =>
            usable.Select(each => value(each.Result, each.Error)).DefaultIfEmpty(double.NaN).Average();
        return new(name)
        {
            Count = matched.Length,
            Usable = (double)usable.Length / matched.Length,
            MeanError = Mean((_, error) => error.Length),
            RmsError = Math.Sqrt(Mean((_, error) => error.LengthSquared)),
            RmsSigma = Math.Sqrt(Mean((result, _) => result.Covariance?.ToSym3().Trace ?? double.NaN)),
            Cover = Mean((result, error) => IsCovered(result.Covariance?.ToSym3(), error)),
            Excluded = matched.CountBy(each => $"{(each.Result as Verdict)?.Excluded}").MaxBy(each => each.Value).Key,
        };
    }

    /// <summary>1 or 0; NaN without a covariance. An axis that was held has no variance, and does not count.</summary>
    private static double IsCovered(Sym3? covariance, Vec3 error)
    {
        const double Held = 1e-10;
        if (covariance is not { Trace: > 0 } known)
        {
            return double.NaN;
        }

        (Vec3 variances, Mat3 axes) = known.Eigen();
        int[] free = [.. Enumerable.Range(0, 3).Where(axis => variances[axis] > Held * variances.Z)];
        return
            free.Sum(axis => Math.Pow(axes[axis].Dot(error), 2) / variances[axis])
            < Quantiles.ChiSquare(free.Length, CoverRisk)
            ? 1
            : 0;
    }
}
