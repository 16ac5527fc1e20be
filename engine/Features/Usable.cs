using LvmTools.Diagnostics;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Features;

internal static class Usable
{
    /// <summary>Whether a point has one position that its tests have not rejected.</summary>
    public static bool IsUsable(this IPoint point) =>
        point.Position().IsFinite
        && point switch
        {
            Verdict verdict => verdict.Outcome != Outcome.Rejected && verdict.Fix.Status == FixStatus.Solved,
            Fix fix => fix.Status == FixStatus.Solved,
            NamedPoint saved => !IsBadStatus(saved.Status),
            _ => true,
        };

    /// <summary>Whether an outcome or a status that was kept as text forbids the use of its position.</summary>
    public static bool IsBadStatus(string? status) =>
        status
            is nameof(Outcome.Rejected)
                or nameof(FixStatus.Ambiguous)
                or nameof(FixStatus.Underdetermined)
                or nameof(FixStatus.NotConverged);

    public static IPoint Require(IPoint point) =>
        point.IsUsable()
            ? point
            : throw new LvmException($"Point {Words.Quote(point.Point)} is rejected, ambiguous or unsolved.");

    /// <summary>The usable points. The others are named in a warning, as are untested fixes that would fail.</summary>
    public static IPoint[] Of(IEnumerable<IPoint> points, IListener listener)
    {
        ILookup<bool, IPoint> split = points.ToLookup(IsUsable);
        if (split[false].Any())
        {
            listener.OnWarning(
                $"Left out, since they are rejected, ambiguous or unsolved: {Words.List(split[false].Select(point => point.Point))}."
            );
        }

        IPoint[] usable = [.. split[true]];
        WarnOfStrain(usable, listener);
        return usable;
    }

    public static void WarnOfStrain(IPoint[] usable, IListener listener)
    {
        double risk = Quantiles.Share(1e-3, Math.Max(1, usable.Length));
        string[] strained =
        [
            .. usable
                .OfType<Fix>()
                .Where(fix => fix.DegreesOfFreedom > 0)
                .GroupBy(fix => fix.DegreesOfFreedom)
                .SelectMany(alike =>
                    Quantiles.ChiSquare(alike.Key, risk) is var limit ? alike.Where(fix => fix.Statistic > limit) : []
                )
                .Select(fix => fix.Point),
        ];
        if (strained.Length > 0)
        {
            listener.OnWarning(
                $"Used, though their readings contradict each other: {Words.List(strained)}. Pass the fixes through Test-LvmConsistency first."
            );
        }
    }
}
