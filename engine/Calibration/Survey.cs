using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Something whose position or pose is sought: a sensor, a point, or a body at one moment.</summary>
internal sealed record Node(int Index, string Name)
{
    public PreparedSensor? Sensor { get; init; }
    public bool IsHeld { get; init; }
    public Observation? Observation { get; init; }
    public Equation[] Equations { get; init; } = [];
    public BodyShape? Shape { get; init; }
    public Vec3? Control { get; init; }

    /// <summary>Null for a fixed control point.</summary>
    public Sym3? ControlCovariance { get; init; }

    public bool HasOrientation => Shape is not null || Sensor is { Model.HasOrientation: true };

    /// <summary>The position that the user vouches for.</summary>
    public Vec3? Anchor => IsHeld ? Sensor!.Pose.Origin : Control;
}

/// <summary>A known distance between two nodes.</summary>
internal sealed record Tie(int From, int To, double Distance, double Sigma);

/// <summary>All that was measured. Nodes are indexed with the sensors first, in the network's order.</summary>
internal sealed record Survey(Node[] Sensors, Node[] Subjects, Tie[] Ties)
{
    public int NodeCount => Math.Max(Sensors.Length, Subjects.Length == 0 ? 0 : Subjects[^1].Index + 1);
    public IEnumerable<Node> Nodes => Sensors.Concat(Subjects);
    public IEnumerable<Equation> Equations => Subjects.SelectMany(subject => subject.Equations);

    /// <summary>The sensors that took part.</summary>
    public Node[] ActiveSensors()
    {
        HashSet<int> active =
        [
            .. Equations.Select(e => e.Sensor.Index),
            .. Subjects.Length > 0 ? [] : Ties.SelectMany(tie => new[] { tie.From, tie.To }),
        ];
        return [.. Sensors.Where(sensor => active.Contains(sensor.Index))];
    }

    /// <summary>Enough subjects to find starting values: some for every sensor and pair of sensors, and some with control or ties.</summary>
    public Survey Sample()
    {
        const int PerSensor = 50,
            PerPair = 12,
            Special = 40;
        Node[] order = [.. Subjects];
        new Statistics.SeededRandom(1).Shuffle(order);
        HashSet<int> taken =
        [
            .. order.Where(subject => subject.Control is not null).Take(Special).Select(subject => subject.Index),
        ];
        taken.UnionWith(
            Ties.Where((_, i) => i % (Ties.Length / Special + 1) == 0).SelectMany(tie => new[] { tie.From, tie.To })
        );
        int[,] shared = new int[Sensors.Length, Sensors.Length];
        foreach (Node subject in order)
        {
            int[] seers = [.. subject.Equations.Select(e => e.Sensor.Index).Distinct()];
            int weight = subject.Shape is { Targets.Length: > 3 } ? 3 : 1;
            if (Array.Exists(seers, a => Array.Exists(seers, b => shared[a, b] < (a == b ? PerSensor : PerPair))))
            {
                taken.Add(subject.Index);
                Array.ForEach(seers, a => Array.ForEach(seers, b => shared[a, b] += weight));
            }
        }

        return Keeping(subject => taken.Contains(subject.Index));
    }

    public Survey Keeping(Func<Node, bool> keep)
    {
        Node[] kept = [.. Subjects.Where(keep)];
        HashSet<int> nodes = [.. Sensors.Concat(kept).Select(node => node.Index)];
        return new(Sensors, kept, [.. Ties.Where(tie => nodes.Contains(tie.From) && nodes.Contains(tie.To))]);
    }

    /// <summary>Each target of each body as a point of its own, tied to its neighbour by their distance.</summary>
    public Survey WithoutBodies()
    {
        if (Array.TrueForAll(Subjects, subject => subject.Shape is null))
        {
            return this;
        }

        (List<Node> points, List<Tie> ties) = ([], []);
        foreach (Node body in Subjects)
        {
            Vec3? last = null;
            foreach (IGrouping<Vec3, Equation> target in body.Equations.GroupBy(e => e.Offset))
            {
                int index = Sensors.Length + points.Count;
                points.Add(
                    new(index, body.Name)
                    {
                        Equations = [.. target.Select(e => e with { Offset = default, Target = null })],
                    }
                );
                ties.AddRange(
                    last is { } other
                        ? [new(index - 1, index, other.DistanceTo(target.Key), 1e-3 * other.DistanceTo(target.Key))]
                        : []
                );
                last = target.Key;
            }
        }

        return new(Sensors, [.. points], [.. ties]);
    }
}
