using System.Runtime.CompilerServices;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization.Batch;

/// <summary>One thread's solver of blocks of fixes. It allocates only when it is made.</summary>
internal abstract class LaneSolver
{
    /// <summary>Makes the solver for the processor's widest vectors.</summary>
    public static LaneSolver Widest((PreparedSensor Sensor, Quantity Quantity)[] columns) =>
        Lanes512.IsSupported ? new LaneSolver<Lanes512>(columns) : new LaneSolver<Lanes>(columns);

    /// <summary>Solves rows of readings. A fix that is hard comes out as <see cref="FixStatus.NotConverged"/>, for the careful path.</summary>
    public abstract void Solve(ReadOnlySpan<double> rows, Span<BatchFix> fixes, ReadOnlySpan<double> limits);
}

/// <summary>The steps of <see cref="PointSolver"/>'s direct path, one fix per lane: the closed-form start, then Gauss-Newton.</summary>
internal sealed class LaneSolver<T> : LaneSolver
    where T : struct, ILane<T>
{
    /// <summary>A block of so many vectors stays in the first-level cache.</summary>
    public const int Vectors = 16;

    private const int MostIterations = 8;

    /// <summary>
    /// Iteration ends after a step of under a tenth of a sigma, if at the present rate the next would be under a thousandth. Both
    /// are stated as the χ² that the step gains.
    /// </summary>
    private const double LastGain = 1e-2,
        Tolerance = 1e-6;

    private readonly Aligned<LaneState<T>> _states = new(Vectors);
    private readonly Aligned<LaneRow<T>> _rows;
    private readonly Vec3 _anchor;
    private readonly double _spread,
        _finestAngle;
    private readonly LaneColumn<T>[] _rays;

    public LaneSolver((PreparedSensor Sensor, Quantity Quantity)[] columns)
    {
        var room = new Aligned<T>(2 * Vectors * columns.Length);
        Columns =
        [
            .. columns.Select(
                (column, i) =>
                    LaneColumn<T>.For(column.Sensor, column.Quantity, room.Slice(2 * Vectors * i, 2 * Vectors))
            ),
        ];
        foreach (LaneColumn<T> column in Columns.Where(column => !column.Quantity.IsLength()))
        {
            column.Partner = Array.Find(Columns, other =>
                other.Sensor == column.Sensor
                && other.Quantity == column.Quantity + (column.Quantity.IsFirstAngle() ? 1 : -1)
            );
        }

        _rows = new(Vectors * columns.Length);
        _rays = Array.FindAll(Columns, column =>
            !column.Quantity.IsLength() && (column.Quantity.IsFirstAngle() || column.Partner is null)
        );
        _finestAngle = columns
            .Where(column => !column.Quantity.IsLength())
            .Select(column => column.Sensor.Sigma(column.Quantity, 0)!.Value * Angle.Degree)
            .Append(1)
            .Min();
        _anchor = columns[0].Sensor.Pose.Origin;
        _spread = Math.Max(1, columns.Max(column => column.Sensor.Pose.Origin.DistanceTo(_anchor)));
    }

    public static int BlockSize => Vectors * LaneAccess.Width<T>();

    public LaneColumn<T>[] Columns { get; }

    public override void Solve(ReadOnlySpan<double> rows, Span<BatchFix> fixes, ReadOnlySpan<double> limits)
    {
        for (int first = 0; first < fixes.Length; first += BlockSize)
        {
            int count = Math.Min(BlockSize, fixes.Length - first);
            Span<LaneState<T>> states = Load(rows.Slice(first * Columns.Length, count * Columns.Length), count);
            Start(states);
            for (int iteration = 0; iteration < MostIterations && !Step(states); iteration++) { }

            FindNearest(states);
            Store(states, fixes.Slice(first, count), limits);
        }
    }

    public Span<LaneState<T>> Load(ReadOnlySpan<double> rows, int count)
    {
        Span<LaneState<T>> states = _states.Span[..((count - 1) / LaneAccess.Width<T>() + 1)];
        states.Clear();
        for (int column = 0; column < Columns.Length; column++)
        {
            Columns[column].Load(rows, column, Columns.Length, states);
        }

        return states;
    }

    /// <summary>A reading's equation for one vector of the block, as of the last <see cref="Linearize"/>.</summary>
    public ref LaneRow<T> RowOf(int column, int vector) => ref _rows.Span[column * Vectors + vector];

    /// <summary>Gives each state its cost, right side and covariance. The sums run across the columns, so that they stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Linearize(Span<LaneState<T>> states)
    {
        Span<LaneRow<T>> rows = _rows.Span;
        for (int column = 0; column < Columns.Length; column++)
        {
            Columns[column].Linearize(states, rows.Slice(column * Vectors, states.Length));
        }

        for (int v = 0; v < states.Length; v++)
        {
            (Sym3<T> normal, Vec3<T> right, T cost) = (default, default, default);
            for (int at = v; at < rows.Length; at += Vectors)
            {
                LaneRow<T> row = rows[at];
                normal.AddOuter(row.Gradient, row.Gradient);
                right.AddScaled(row.Misfit, row.Gradient);
                cost = T.MultiplyAdd(row.Misfit, row.Misfit, cost);
            }

            normal.Invert();
            (states[v].Normal, states[v].Right, states[v].Cost) = (normal, right, cost);
        }
    }

    /// <summary>The squared range against which <see cref="Shortfall.IsSmallEnough"/> holds a covariance, or a little less.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindNearest(Span<LaneState<T>> states)
    {
        for (int v = 0; v < states.Length; v++)
        {
            (Vec3<T> position, T nearest) = (
                states[v].Position,
                T.IfLess(0, states[v].Spheres, states[v].Range * states[v].Range, double.MaxValue)
            );
            foreach (LaneColumn<T> column in _rays)
            {
                Vec3<T> line = position - column.Sensor.Pose.Origin;
                T squared = T.IfLess(
                    0,
                    column.Weights[v] + (column.Partner ?? column).Weights[v],
                    line.Dot(line),
                    double.MaxValue
                );
                nearest = T.IfLess(squared, nearest, squared, nearest);
            }

            states[v].Nearest = nearest;
        }
    }

    /// <summary>Gives each state the mean of its spheres and a typical range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Centre(Span<LaneState<T>> states)
    {
        foreach (LaneColumn<T> column in Columns)
        {
            column.AddCentre(column.Quantity.IsLength() ? states : default);
        }

        foreach (ref LaneState<T> state in states)
        {
            Vec3<T> mean = 1 / state.SphereWeight * state.Centre;
            state.Centre = new(
                T.IfLess(0, state.Spheres, mean.X, _anchor.X),
                T.IfLess(0, state.Spheres, mean.Y, _anchor.Y),
                T.IfLess(0, state.Spheres, mean.Z, _anchor.Z)
            );
            state.Range = T.IfLess(0, state.Spheres, state.Range / state.Spheres, _spread);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(Span<LaneState<T>> states)
    {
        Centre(states);

        foreach (LaneColumn<T> column in Columns)
        {
            column.AddSphere(column.Quantity.IsLength() ? states : default);
        }

        bool needsPlanes = NeedsPlanes(states);
        foreach (LaneColumn<T> column in Columns)
        {
            column.AddPlane(needsPlanes && !column.Quantity.IsLength() ? states : default);
        }

        foreach (ref LaneState<T> state in states)
        {
            state.Normal.Invert();
            state.Position = state.Centre + state.Normal.Times(state.Right);
            state.Count = T.IfLess(
                LinearStart.UniquenessMargin * state.SphereWeight * state.Normal.Trace * state.Normal.Trace,
                1,
                state.Count,
                double.NaN
            );
        }
    }

    /// <summary>The angles' sines and cosines are spared where the distances alone give a start that is unique and as good.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool NeedsPlanes(Span<LaneState<T>> states)
    {
        T doubts = 0;
        foreach (ref LaneState<T> state in states)
        {
            Sym3<T> spread = state.Normal;
            spread.Invert();
            T sideways = 4 * _finestAngle * state.Range,
                isUnique = T.IfLess(
                    LinearStart.UniquenessMargin * state.SphereWeight * spread.Trace * spread.Trace,
                    1,
                    0,
                    1
                );
            doubts += T.IfLess(spread.Trace, sideways * sideways, isUnique, 1);
        }

        return doubts.Any();
    }

    /// <summary>One Gauss-Newton step. Returns whether every lane has converged or been given up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Step(Span<LaneState<T>> states)
    {
        Linearize(states);
        T busy = 0;
        foreach (ref LaneState<T> state in states)
        {
            Vec3<T> step = state.Normal.Times(state.Right);
            T gain = step.Dot(state.Right);
            state.Position += step;
            state.Remaining = T.IfLess(
                gain,
                LastGain,
                T.IfLess(gain, state.Gain, gain * gain / state.Gain, gain),
                gain
            );
            state.Gain = gain;
            busy += T.IfLess(Tolerance, state.Remaining + 0 * state.Count, 1, 0);
        }

        return !busy.Any();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Store(Span<LaneState<T>> states, Span<BatchFix> fixes, ReadOnlySpan<double> limits)
    {
        const double Relative = Shortfall.LargestRelativeSigma * Shortfall.LargestRelativeSigma;
        for (int i = 0; i < fixes.Length; i++)
        {
            ref LaneState<T> s = ref states[i / LaneAccess.Width<T>()];
            int lane = i % LaneAccess.Width<T>();
            var covariance = new Sym3(
                s.Normal.XX.At(lane),
                s.Normal.XY.At(lane),
                s.Normal.XZ.At(lane),
                s.Normal.YY.At(lane),
                s.Normal.YZ.At(lane),
                s.Normal.ZZ.At(lane)
            );
            double freedom = s.Count.At(lane) - 3,
                statistic = s.Cost.At(lane) - s.Gain.At(lane);
            fixes[i] =
                freedom >= 0
                && s.Remaining.At(lane) <= Tolerance
                && statistic < PointSolver.Plausible(freedom)
                && covariance.Trace < Relative * s.Nearest.At(lane)
                    ? new(
                        new(s.Position.X.At(lane), s.Position.Y.At(lane), s.Position.Z.At(lane)),
                        covariance,
                        statistic > 0 ? statistic : 0,
                        (int)freedom,
                        FixStatus.Solved,
                        statistic <= limits[(int)freedom]
                    )
                    : BatchFix.Hard;
        }
    }
}
