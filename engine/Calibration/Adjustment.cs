using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Solving;

namespace LvmTools.Calibration;

/// <summary>A network problem brought to its minimum, with covariances and residuals.</summary>
internal sealed class Adjustment
{
    private readonly Matrix[] _blocks;
    private readonly Func<Matrix, Func<BlockVector, double[]>, Matrix> _toDatum;

    /// <param name="atMinimum">May move the network as a whole, before the covariances are taken.</param>
    public Adjustment(NetworkProblem problem, IListener listener, Action? atMinimum = null)
    {
        Problem = problem;
        IsConverged = new LevenbergMarquardt { Listener = listener }
            .Minimize(problem)
            .IsConverged;
        atMinimum?.Invoke();
        Datum = new(problem);
        var normal = new NormalEquations(problem, 0, Datum.Gauge, listener.Cancellation);
        RequireRegular(normal);
        (Statistic, DegreesOfFreedom) = (normal.Cost, normal.Redundancy + Datum.Motions.Length);
        _toDatum = Datum.Transformation(normal);
        SensorCovariance = _toDatum(normal.GlobalCovariance, vector => vector.Global);
        _blocks = new Matrix[problem.BlockCount];
        (SparseRows rows, List<RowSource> sources) = (new(), []);
        for (int block = 0; block < _blocks.Length; block++)
        {
            listener.Cancellation.ThrowIfCancellationRequested();
            listener.OnProgress("Computing sigmas and redundancies", (double)block / _blocks.Length);
            (_blocks[block], (double Misfit, double Redundancy)[] examined) = normal.Examine(block, rows);
            sources.Clear();
            problem.Linearize(block, rows, sources);
            Rows.AddRange(
                sources
                    .Zip(examined, (source, row) => new AdjustedRow(source, row.Misfit, row.Redundancy))
                    .Where(row => row.Source is not { Equation: < 0, Tie: null, ControlAxis: < 0 })
            );
        }
    }

    public NetworkProblem Problem { get; }
    public Datum Datum { get; }
    public bool IsConverged { get; }
    public double Statistic { get; }
    public int DegreesOfFreedom { get; }
    public List<AdjustedRow> Rows { get; } = [];

    public bool Fails(double alpha) =>
        DegreesOfFreedom > 0 && Statistic > Statistics.Quantiles.ChiSquare(DegreesOfFreedom, alpha);

    /// <summary>Of the global unknowns.</summary>
    public Matrix SensorCovariance { get; }

    /// <summary>Of a node's shift and turn, with zeros for what is held.</summary>
    public Matrix CovarianceOf(Node node)
    {
        NetworkProblem.Slot slot = Problem.SlotOf(node.Index)!;
        Matrix whole = Matrix.Build.Dense(6, 6),
            own = (node.Sensor is null ? _blocks[slot.Block] : SensorCovariance) is var source && slot.Axes.Length == 0
                ? Matrix.Build.Dense(0, 0)
                : source.SubMatrix(slot.Offset, slot.Axes.Length, slot.Offset, slot.Axes.Length);
        foreach (
            (int i, int j, double value) in (
                node.Sensor is null ? _toDatum(own, vector => slot.In(vector).ToArray()) : own
            ).EnumerateIndexed()
        )
        {
            whole[slot.Axes[i], slot.Axes[j]] = i == j ? Math.Max(value, 0) : value;
        }

        return whole;
    }

    public Residual ToResidual(AdjustedRow row)
    {
        (Node node, int equation, Tie? tie, int axis) = row.Source;
        if (equation >= 0)
        {
            return new(node.Name, node.Equations[equation], row.Misfit, row.Redundancy);
        }

        if (tie is not null)
        {
            return new(
                node.Name,
                Problem.SlotOf(tie.From)!.Node.Name,
                "known",
                Quantity.Distance,
                tie.Sigma,
                row.Misfit,
                row.Redundancy
            );
        }

        (Vec3 variances, Mat3 axes) = node.ControlCovariance!.Value.Eigen();
        int nearest = Enumerable.Range(0, 3).MaxBy(i => Math.Abs(axes[axis][i]));
        return new(
            node.Name,
            "control",
            "xyz"[nearest..(nearest + 1)],
            Quantity.Distance,
            Math.Sqrt(Math.Max(variances[axis], 1e-8 * variances.Z)),
            Math.Sign(axes[axis][nearest]) * row.Misfit,
            row.Redundancy
        );
    }

    private void RequireRegular(NormalEquations normal)
    {
        if (normal.SingularBlock is { } block)
        {
            string points = Words.List(Problem.NodesOf(block).Select(node => node.Name));
            throw Troubles.Unsolvable(
                $"The adjustment drove {points} to where no reading holds it. Check for a gross error or a mistaken point name there."
            );
        }

        if (!normal.IsRegular)
        {
            var shares = new BlockVector(normal.WeakestMotion(), []);
            (string Name, double Share)[] sensors =
            [
                .. Problem
                    .Slots.Where(slot => slot.Node.Sensor is not null)
                    .Select(slot => (slot.Node.Name, slot.In(shares).ToArray().Sum())),
            ];
            throw Troubles.TooFewPoints(
                sensors.Where(each => !(each.Share < 0.3 * sensors.Max(other => other.Share))).Select(each => each.Name)
            );
        }
    }
}

/// <param name="Misfit">In the reading's sigmas.</param>
internal readonly record struct AdjustedRow(RowSource Source, double Misfit, double Redundancy)
{
    /// <summary>The size of the standardized residual.</summary>
    public double Strain => Redundancy > Residual.LeastRedundancy ? Math.Abs(Misfit) / Math.Sqrt(Redundancy) : 0;
}
