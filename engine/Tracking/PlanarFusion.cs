using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Sensors.Parameters;

namespace LvmTools.Tracking;

/// <summary>The step that ends at a time: the travel of the axle's middle in millimetres, and the turn to the left in degrees.</summary>
public sealed record OdometryStep(double Time, double Travel, double Turn);

/// <summary>A carriage in the plane, in millimetres and degrees. The heading runs counter-clockwise from +x.</summary>
public sealed record PlanarPose(double Time, double X, double Y, double Heading) : IPoint
{
    string IPoint.Point => "carriage";
    double? IPoint.Time => Time;
    double IPoint.Z => 0;
    Statistics.CovarianceMatrix IPoint.Covariance => new(Sym3.FromSigmas(new(SigmaX, SigmaY, 0)));

    public double SigmaX { get; init; }
    public double SigmaY { get; init; }
    public double SigmaHeading { get; init; }

    /// <summary>The first ranging system reads RangeScale·distance + RangeOffset, besides what the network states.</summary>
    public double RangeScale { get; init; } = 1;
    public double RangeOffset { get; init; }

    /// <summary>Sensors with a reading that was left out in this step.</summary>
    public FlatList<string> Excluded { get; init; } = FlatList<string>.None;
}

/// <summary>Millimetres and degrees. Odometry errors are random walks, so their sigmas grow with the root of the way.</summary>
public sealed record PlanarOptions
{
    /// <summary>Of the target above the frame's xy plane.</summary>
    public double Height { get; init; }
    public double StartSigma { get; init; } = 100;
    public double StartHeadingSigma { get; init; } = 5;

    /// <summary>Of the travel after one metre.</summary>
    public double TravelSigma { get; init; } = 20;

    /// <summary>Of the heading after one metre straight on.</summary>
    public double DriftSigma { get; init; } = 0.3;

    /// <summary>Of the heading after one full turn.</summary>
    public double TurnSigma { get; init; } = 5;
}

/// <summary>
/// An extended Kalman filter over position, heading and, for each system that ranges, a scale and an offset. Without those two,
/// a gate would refuse the ranges as soon as they disagree with the odometry, and the track would run away.
/// </summary>
public sealed class PlanarFusion
{
    private const double Gate = 4,
        ScaleSigma = 0.1,
        OffsetSigma = 300;

    /// <summary>After this many refused readings in a row, it is the track that is doubted.</summary>
    private const int Patience = 12;

    private readonly PlanarOptions _options;
    private readonly string[] _systems;
    private Column _state;
    private Matrix _covariance;
    private int _refusals;

    private PlanarFusion(Network network, Vec3 start, PlanarOptions options)
    {
        _options = options;
        _systems =
        [
            .. network
                .Prepared.Where(sensor => sensor.Model.Measures(Quantity.Distance))
                .Select(sensor => sensor.Stated.System)
                .Distinct(),
        ];
        _state = Column.Build.DenseOfArray([
            start.X,
            start.Y,
            start.Z * Angle.Degree,
            .. new double[2 * _systems.Length],
        ]);
        double[] sigmas =
        [
            options.StartSigma,
            options.StartSigma,
            options.StartHeadingSigma * Angle.Degree,
            .. _systems.SelectMany(_ => new[] { ScaleSigma, OffsetSigma }),
        ];
        _covariance = Matrix.Build.DenseOfDiagonalArray([.. sigmas.Select(sigma => sigma * sigma)]);
    }

    /// <summary>One pose per step, from all readings up to its time.</summary>
    /// <param name="start">x, y and the heading.</param>
    public static IEnumerable<PlanarPose> Fuse(
        Network network,
        IEnumerable<Observation> observations,
        IEnumerable<OdometryStep> odometry,
        Vec3 start,
        PlanarOptions? options = null,
        IListener? listener = null
    )
    {
        listener ??= StrictListener.Instance;
        var (filter, binder) = (
            new PlanarFusion(network, start, options ?? new()),
            new EquationBinder(network, null, listener)
        );
        var waiting = new Queue<Observation>(
            observations.OrderBy(each =>
                each.Time
                ?? throw new LvmException(
                    $"Point {Words.Quote(each.Point)} has no time, so it cannot be matched to the odometry."
                )
            )
        );
        if (
            waiting.Select(each => each.Point).Distinct().ToArray() is { Length: > 1 } points
            && points.Length < waiting.Count
        )
        {
            throw new LvmException(
                $"The observations are of several points, {Words.List(points)}. Pick the carriage's with Where-Object."
            );
        }

        (double before, long used, long refused) = (double.NaN, 0, 0);
        foreach (OdometryStep step in odometry)
        {
            listener.Cancellation.ThrowIfCancellationRequested();
            if (step.Time < before)
            {
                throw new LvmException(
                    Invariant($"The odometry goes back in time, from {before} s to {step.Time} s. Sort it by time.")
                );
            }

            (double done, List<string> excluded) = (0, []);
            while (waiting.TryPeek(out Observation? next) && next.Time <= step.Time)
            {
                // A reading taken within a step is applied that far along it.
                double share =
                    step.Time > before ? Math.Clamp((next.Time.Value - before) / (step.Time - before), done, 1) : 1;
                filter.Predict((share - done) * step.Travel, (share - done) * step.Turn * Angle.Degree);
                Equation[] equations = binder.Bind(waiting.Dequeue(), out _);
                string[] gated = [.. equations.Where(e => !filter.Correct(e)).Select(e => e.Sensor.Name)];
                excluded.AddRange(gated);
                (done, used, refused) = (share, used + equations.Length - gated.Length, refused + gated.Length);
            }

            filter.Predict((1 - done) * step.Travel, (1 - done) * step.Turn * Angle.Degree);
            before = step.Time;
            yield return filter.PoseAt(step.Time) with
            {
                Excluded = excluded.Distinct().ToFlatList(),
            };
        }

        if (used == 0 || refused > used / 5)
        {
            listener.OnWarning(
                Invariant(
                    $"{used} readings were used and {refused} refused, so the track rests mostly on odometry. Check -Start, the sigmas, and that both logs use one clock."
                )
            );
        }
    }

    private PlanarPose PoseAt(double time) =>
        new(time, _state[0], _state[1], Angle.Wrap(_state[2]) / Angle.Degree)
        {
            SigmaX = Math.Sqrt(_covariance[0, 0]),
            SigmaY = Math.Sqrt(_covariance[1, 1]),
            SigmaHeading = Math.Sqrt(_covariance[2, 2]) / Angle.Degree,
            RangeScale = _systems.Length > 0 ? 1 + _state[3] : 1,
            RangeOffset = _systems.Length > 0 ? _state[4] : 0,
        };

    /// <summary>Along the chord of the step's arc. Wheels slip sideways too, by half as much.</summary>
    private void Predict(double travel, double turn)
    {
        (double sin, double cos) = Math.SinCos(_state[2] + turn / 2);
        (_state[0], _state[1], _state[2]) = (_state[0] + travel * cos, _state[1] + travel * sin, _state[2] + turn);
        Matrix transition = Matrix.Build.DenseIdentity(_state.Count);
        (transition[0, 2], transition[1, 2]) = (-travel * sin, travel * cos);
        double metres = Math.Abs(travel) / 1000,
            along = _options.TravelSigma * _options.TravelSigma * metres;
        double heading =
            Angle.Degree
            * Angle.Degree
            * (
                _options.DriftSigma * _options.DriftSigma * metres
                + _options.TurnSigma * _options.TurnSigma * Math.Abs(turn) / Math.Tau
            );
        Sym3 noise =
            along * Sym3.Outer(new(cos, sin, 0))
            + along / 4 * Sym3.Outer(new(-sin, cos, 0))
            + heading * Sym3.Outer(new(-travel * sin / 2, travel * cos / 2, 1));
        _covariance = (transition * _covariance).TransposeAndMultiply(transition);
        _covariance.SetSubMatrix(0, 0, _covariance.SubMatrix(0, 3, 0, 3) + noise.ToMatrix());
    }

    private bool Correct(in Equation equation)
    {
        var position = new Vec3(_state[0], _state[1], _options.Height);
        double misfit = equation.Residual(position, out Vec3 slope);
        Column gradient = Column.Build.Dense(_state.Count);
        if (equation.IsSphere)
        {
            int at = 3 + 2 * Array.IndexOf(_systems, equation.Sensor.Stated.System);
            gradient[at] = equation.ParameterSlope(equation.Sensor, position, ParameterKind.RangeScale);
            gradient[at + 1] = equation.ParameterSlope(equation.Sensor, position, ParameterKind.RangeOffset);
            slope = (1 + _state[at]) * slope;
            misfit -= gradient * _state;
        }

        (gradient[0], gradient[1]) = (slope.X, slope.Y);
        double spread = gradient * _covariance * gradient + 1;
        if (!(misfit * misfit < Gate * Gate * spread))
        {
            if (++_refusals % Patience == 0)
            {
                _covariance.SetSubMatrix(0, 0, 9 * _covariance.SubMatrix(0, 3, 0, 3));
            }

            return false;
        }

        Column gain = _covariance * gradient / spread;
        (_state, _covariance, _refusals) = (
            _state + misfit * gain,
            _covariance - spread * gain.OuterProduct(gain),
            Math.Max(0, _refusals - 1)
        );
        return true;
    }
}
