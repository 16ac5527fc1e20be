using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Solving;
using LvmTools.Statistics;

namespace LvmTools.Features;

public enum FitMethod
{
    Rigid,

    /// <summary>Rigid, with one scale.</summary>
    Scaled,

    /// <summary>The points are in the nominal frame already.</summary>
    None,
}

/// <summary>A measured point in the nominal frame, and how far it is from its nominal. Millimetres.</summary>
public sealed class PointDeviation : IPoint
{
    private readonly Vec3 _position,
        _deviation;

    internal PointDeviation(string point, Vec3 position, Vec3 nominal, Sym3? covariance, double? tolerance) =>
        (Point, _position, _deviation, Covariance, Tolerance) = (
            point,
            position,
            position - nominal,
            covariance is { } known ? new(known) : null,
            tolerance
        );

    public string Point { get; }
    public double X => _position.X;
    public double Y => _position.Y;
    public double Z => _position.Z;
    public double DeviationX => _deviation.X;
    public double DeviationY => _deviation.Y;
    public double DeviationZ => _deviation.Z;
    public double Deviation => _deviation.Length;

    /// <summary>Expanded, with a coverage factor of 2; null for a point without sigmas.</summary>
    public double? Uncertainty => Covariance is null ? null : Conformance.Expanded(Covariance.ToSym3());
    public double? Tolerance { get; }
    public Conformity? Conformity =>
        Tolerance is { } limit ? Conformance.Judge(_deviation, Covariance?.ToSym3() ?? default, limit) : null;
    public CovarianceMatrix? Covariance { get; }

    public override string ToString() => Invariant($"{Point} {Deviation:G3}");
}

/// <summary>Measured points fitted onto their nominals: nominal ≈ Scale·R·measured + (X, Y, Z), in millimetres and degrees.</summary>
public sealed class BestFit
{
    private readonly Pose _motion;

    private BestFit(Pose motion, double scale) => (_motion, Scale) = (motion, scale);

    /// <summary>That of the worst point. A nominal point with a tolerance but no usable measurement leaves it undecided at best.</summary>
    public Conformity? Conformity { get; private init; }
    public FitMethod Method { get; private init; }
    public double Rms => Math.Sqrt(Points.Average(point => point.Deviation * point.Deviation));
    public double LargestDeviation => Points.Max(point => point.Deviation);
    public double X => _motion.Origin.X;
    public double Y => _motion.Origin.Y;
    public double Z => _motion.Origin.Z;
    public double Omega => Rotations.ToAngles(_motion.Rotation).X / Angle.Degree;
    public double Phi => Rotations.ToAngles(_motion.Rotation).Y / Angle.Degree;
    public double Kappa => Rotations.ToAngles(_motion.Rotation).Z / Angle.Degree;
    public double Scale { get; }

    /// <summary>Null unless the scale was fitted to points with sigmas.</summary>
    public double? SigmaScale { get; private init; }
    public FlatList<PointDeviation> Points { get; private init; } = FlatList<PointDeviation>.None;

    /// <summary>Nominal points without a usable measurement.</summary>
    public FlatList<string> Missing { get; private init; } = FlatList<string>.None;

    /// <summary>Points are matched by name, and weighted by their covariance if all have one.</summary>
    /// <param name="tolerance">For nominal points that state none.</param>
    public static BestFit Compare(
        IEnumerable<IPoint> measured,
        IEnumerable<IPoint> nominal,
        FitMethod method = FitMethod.Rigid,
        double? tolerance = null,
        IListener? listener = null
    )
    {
        listener ??= StrictListener.Instance;
        Dictionary<string, IPoint> nominals = nominal.Where(point => point.Position().IsFinite).ByName("nominal");
        IPoint[] given = [.. measured];
        ILookup<bool, IPoint> matched = Usable.Of(given, listener).ToLookup(point => nominals.ContainsKey(point.Point));
        (IPoint[] points, string[] missing) = (
            [.. matched[true]],
            [.. nominals.Keys.Except(matched[true].Select(point => point.Point))]
        );
        (Vec3[] from, Vec3[] to) = (
            [.. points.Select(point => point.Position())],
            [.. points.Select(point => nominals[point.Point].Position())]
        );
        if (
            points.Length == 0
            || (
                method != FitMethod.None
                && Sym3.Scatter(to).Eigen().Values is var spread
                && !(spread.Y > 1e-9 * spread.Z)
            )
        )
        {
            throw new LvmException(
                Problem.Unsolvable,
                $"A best fit needs three points, not on one line, whose names are among the nominals. {Words.Count(points.Length, "point")} matched."
            );
        }

        if (
            missing
                .Except(given.Select(point => point.Point))
                .Concat(matched[false].Select(point => point.Point))
                .ToArray()
            is [_, ..] unpaired
        )
        {
            listener.OnWarning($"Found on one side only, and not compared: {Words.List(unpaired)}.");
        }

        bool isWeighted = Array.TrueForAll(points, point => point.Covariance?.ToSym3().Trace > 0);
        (Pose motion, double scale, double? sigma) =
            method == FitMethod.None
                ? (Pose.Identity, 1, null)
                : Fit(from, to, isWeighted ? points : null, method == FitMethod.Scaled);
        if (Math.Abs(scale - 1) > 0.01)
        {
            listener.OnWarning(
                Invariant(
                    $"The points were scaled by {scale:G6}, far more than temperature explains. Deviations and tolerances are at the nominals' scale; check their unit."
                )
            );
        }

        if (method != FitMethod.None && FitDoubts.Find(from, to, motion) is { } doubt)
        {
            listener.OnWarning(doubt);
        }

        double? ToleranceOf(string name) => (nominals[name] as NamedPoint)?.Tolerance ?? tolerance;
        var deviations = points
            .Select(
                (point, i) =>
                    new PointDeviation(
                        point.Point,
                        motion.ToGlobal(scale * from[i]),
                        to[i],
                        point.Covariance is { } own ? scale * scale * own.ToSym3().Transformed(motion.Rotation) : null,
                        ToleranceOf(point.Point)
                    )
            )
            .ToFlatList();
        Conformity[] verdicts =
        [
            .. deviations.Select(point => point.Conformity).OfType<Conformity>(),
            .. missing.Where(name => ToleranceOf(name) is not null).Select(_ => Features.Conformity.Undecided),
        ];
        if (deviations.Any(point => point is { Tolerance: not null, Covariance: null }))
        {
            listener.OnWarning("Some points have no sigmas, so their verdicts make no allowance for uncertainty.");
        }

        return new(motion, scale)
        {
            Method = method,
            Points = deviations,
            Missing = new(missing),
            SigmaScale = sigma,
            Conformity =
                verdicts.Length == 0 ? null
                : verdicts.Contains(Features.Conformity.DoesNotConform) ? Features.Conformity.DoesNotConform
                : verdicts.Max(),
        };
    }

    /// <summary>The nominals are moved onto the measurements, since that is the frame in which the covariances stand still.</summary>
    private static (Pose Motion, double Scale, double? SigmaScale) Fit(
        Vec3[] measured,
        Vec3[] nominal,
        IPoint[]? weighted,
        bool withScale
    )
    {
        Vec3 centre = Vec3.Mean(nominal);
        Vec3[] arms = [.. nominal.Select(point => point - centre)];
        Vec3[][] whiteners =
        [
            .. measured.Select(
                (_, i) =>
                    (weighted?[i].Covariance!.ToSym3() ?? Sym3.Diagonal(new(1e-6, 1e-6, 1e-6))).Eigen()
                        is var (variances, axes)
                        ? Enumerable
                            .Range(0, 3)
                            .Select(k => axes[k] / Math.Sqrt(Math.Max(variances[k], 1e-8 * variances.Z)))
                            .ToArray()
                        : []
            ),
        ];
        void Linearize((Pose Pose, double Size) state, SparseRows rows)
        {
            foreach (
                (int i, Vec3 direction) in whiteners.SelectMany((three, i) => three.Select(direction => (i, direction)))
            )
            {
                Vec3 arm = state.Size * (state.Pose.Rotation * arms[i]),
                    moment = arm.Cross(direction);
                ReadOnlySpan<double> gradient =
                [
                    direction.X,
                    direction.Y,
                    direction.Z,
                    moment.X,
                    moment.Y,
                    moment.Z,
                    arm.Dot(direction),
                ];
                rows.EndRow(direction.Dot(measured[i] - state.Pose.Origin - arm), gradient[..(withScale ? 7 : 6)]);
            }
        }

        double size = withScale ? Math.Sqrt(Sym3.Scatter(measured).Trace / Sym3.Scatter(nominal).Trace) : 1;
        var problem = new SmallProblem<(Pose Pose, double Size)>(
            (Pose.Fit(arms, measured), size),
            withScale ? 7 : 6,
            Linearize,
            (state, step) => (state.Pose.Moved(step.AsSpan(0, 6)), state.Size * (withScale ? 1 + step[6] : 1))
        );
        new LevenbergMarquardt().Minimize(problem);
        (Pose back, double scale) = (problem.State.Pose.Inverse, 1 / problem.State.Size);
        return (
            new(centre + scale * back.Origin, back.Rotation),
            scale,
            withScale && weighted is not null && problem.Covariance() is { } covariance
                ? scale * Math.Sqrt(covariance[6, 6])
                : null
        );
    }
}
