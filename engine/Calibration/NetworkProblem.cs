using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Solving;

namespace LvmTools.Calibration;

/// <summary>What an adjustment may move, and what it may rely on.</summary>
internal sealed record Rules
{
    /// <summary>Whether the poses stand in the frame of the control points and held sensors, which then bind them.</summary>
    public bool IsAnchored { get; init; }
    public bool IsLevelled { get; init; }
    public bool IsPlanar { get; init; }

    /// <summary>False while only angles have been used, so that no length can be compared yet.</summary>
    public bool HasScale { get; init; } = true;

    public bool Uses(in Equation equation) => HasScale || !equation.IsSphere;

    /// <summary>Of shift x, y, z and turn x, y, z.</summary>
    public int[] FreeAxes(Node node)
    {
        bool isHeld = IsAnchored && node.IsHeld,
            isFixed = isHeld || (IsAnchored && node is { Control: not null, ControlCovariance: null });
        int[] shifts =
            isFixed ? []
            : IsPlanar ? [0, 1]
            : [0, 1, 2];
        return isHeld || !node.HasOrientation ? shifts
            : IsLevelled && node.Sensor is not null ? [.. shifts, 5]
            : [.. shifts, 3, 4, 5];
    }
}

/// <summary>Where a row of the adjustment came from: a node's equation, a tie, or one axis of a node's control.</summary>
internal readonly record struct RowSource(Node Node, int Equation = -1, Tie? Tie = null, int ControlAxis = -1);

/// <summary>
/// A survey as a block problem over those nodes that have a pose. Sensors are the global unknowns. A block is one subject, or
/// all that known distances join.
/// </summary>
internal sealed class NetworkProblem : IBlockProblem
{
    private readonly Pose?[] _poses;
    private readonly Rules _rules;
    private readonly Slot?[] _slots;
    private readonly List<Group> _groups = [];

    /// <param name="poses">By node; changed in place.</param>
    public NetworkProblem(Survey survey, Pose?[] poses, Rules rules)
    {
        (_poses, _rules, _slots) = (poses, rules, new Slot?[poses.Length]);
        Node[] posed = [.. survey.ActiveSensors().Concat(survey.Subjects).Where(node => poses[node.Index] is not null)];
        HashSet<int> present = [.. posed.Select(node => node.Index)];
        Tie[] ties =
        [
            .. survey.Ties.Where(tie => rules.HasScale && present.Contains(tie.From) && present.Contains(tie.To)),
        ];
        var clusters = new DisjointSets(poses.Length);
        Array.ForEach([.. ties.Where(tie => Math.Min(tie.From, tie.To) >= survey.Sensors.Length)], tie =>
            clusters.Join(tie.From, tie.To)
        );
        foreach (
            IGrouping<int, Node> cluster in posed.GroupBy(node => node.Sensor is null ? clusters.Find(node.Index) : -1)
        )
        {
            int size = 0;
            foreach (Node node in cluster)
            {
                size += (_slots[node.Index] = new(node, _groups.Count, size, rules.FreeAxes(node))).Axes.Length;
            }

            GlobalSize += cluster.Key < 0 ? size : 0;
            _groups.Add(new([.. cluster], cluster.Key < 0 ? 0 : size));
        }

        Array.ForEach(ties, tie => _groups[_slots[Math.Max(tie.From, tie.To)]!.Block].Ties.Add(tie));
    }

    public int GlobalSize { get; }
    public int BlockCount => _groups.Count;
    public IEnumerable<Slot> Slots => _slots.OfType<Slot>();

    /// <summary>Factors on the weights of sensors' readings, by sensor and quantity.</summary>
    public double[,]? Weights { get; set; }

    public Slot? SlotOf(int node) => _slots[node];

    public Pose PoseOf(Node node) => _poses[node.Index]!.Value;

    public int SizeOf(int block) => _groups[block].Size;

    public Node[] NodesOf(int block) => _groups[block].Nodes;

    public void Linearize(int block, SparseRows rows) => Linearize(block, rows, null);

    public void Linearize(int block, SparseRows rows, List<RowSource>? sources)
    {
        foreach (Node node in _groups[block].Nodes)
        {
            AddReadings(node, rows, sources);
            AddPriors(node, rows, sources);
        }

        foreach (Tie tie in _groups[block].Ties)
        {
            Vec3 line = _poses[tie.To]!.Value.Origin - _poses[tie.From]!.Value.Origin,
                slope = line / (Math.Max(line.Length, 1e-9) * tie.Sigma);
            _slots[tie.To]!.Add(rows, [slope.X, slope.Y, slope.Z, 0, 0, 0]);
            _slots[tie.From]!.Add(rows, [-slope.X, -slope.Y, -slope.Z, 0, 0, 0]);
            rows.EndRow((tie.Distance - line.Length) / tie.Sigma);
            sources?.Add(new(_slots[tie.To]!.Node, Tie: tie));
        }
    }

    public Action Move(BlockVector step)
    {
        Pose?[] before = [.. _poses];
        Span<double> motion = stackalloc double[6];
        foreach (Slot slot in Slots)
        {
            slot.Read(step, motion);
            _poses[slot.Node.Index] = PoseOf(slot.Node).Moved(motion);
        }

        return () => before.CopyTo(_poses, 0);
    }

    private void AddReadings(Node node, SparseRows rows, List<RowSource>? sources)
    {
        Span<double> bySubject = stackalloc double[6],
            bySensor = stackalloc double[6];
        Pose pose = PoseOf(node);
        for (int i = 0; i < node.Equations.Length; i++)
        {
            ref readonly Equation e = ref node.Equations[i];
            if (_poses[e.Sensor.Index] is { } at && _rules.Uses(e))
            {
                PreparedSensor sensor = e.Sensor.At(at);
                double misfit = e.Residual(sensor, pose, bySubject),
                    weight = Weights?[e.Sensor.Index, (int)e.Quantity] ?? 1;
                e.SensorGradient(sensor, pose.ToGlobal(e.Offset), Vec3.From(bySubject), bySensor);
                _slots[node.Index]!.Add(rows, bySubject, weight);
                _slots[e.Sensor.Index]!.Add(rows, bySensor, weight);
                rows.EndRow(weight * misfit);
                sources?.Add(new(node, i));
            }
        }
    }

    private void AddPriors(Node node, SparseRows rows, List<RowSource>? sources)
    {
        Pose pose = PoseOf(node);
        if (pose.Rotation * node.Shape?.Line is { } roll)
        {
            // No reading sees a probe's roll. One more row for this one idle unknown leaves the redundancy as it is.
            _slots[node.Index]!.Add(rows, [0, 0, 0, roll.X, roll.Y, roll.Z], 100);
            rows.EndRow(0);
            sources?.Add(new(node));
        }

        if (_rules.IsAnchored && node is { Control: { } known, ControlCovariance: { } covariance })
        {
            (Vec3 variances, Mat3 axes) = covariance.Eigen();
            for (int i = 0; i < 3; i++)
            {
                // A sigma of zero along one axis holds the point to a ten-thousandth of the others.
                Vec3 slope = axes[i] / Math.Sqrt(Math.Max(variances[i], 1e-8 * variances.Z));
                _slots[node.Index]!.Add(rows, [slope.X, slope.Y, slope.Z, 0, 0, 0]);
                rows.EndRow(slope.Dot(known - pose.Origin));
                sources?.Add(new(node, ControlAxis: i));
            }
        }
    }

    /// <summary>Where a node's unknowns stand: in its block, or among the global ones if it is a sensor.</summary>
    public sealed record Slot(Node Node, int Block, int Offset, int[] Axes)
    {
        public void Add(SparseRows rows, ReadOnlySpan<double> gradient, double weight = 1)
        {
            for (int i = 0; i < Axes.Length; i++)
            {
                if (Node.Sensor is null)
                {
                    rows.AddLocal(Offset + i, weight * gradient[Axes[i]]);
                }
                else
                {
                    rows.AddGlobal(Offset + i, weight * gradient[Axes[i]]);
                }
            }
        }

        public Span<double> In(BlockVector vector) =>
            (Node.Sensor is null ? vector.Local[Block] : vector.Global).AsSpan(Offset, Axes.Length);

        /// <summary>The node's shift and turn in a vector, with zeros for the axes that are held.</summary>
        public void Read(BlockVector vector, Span<double> motion)
        {
            motion.Clear();
            for (int i = 0; i < Axes.Length; i++)
            {
                motion[Axes[i]] = In(vector)[i];
            }
        }
    }

    private sealed record Group(Node[] Nodes, int Size)
    {
        public List<Tie> Ties { get; } = [];
    }
}
