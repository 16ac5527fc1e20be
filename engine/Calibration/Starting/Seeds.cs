using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Calibration.Starting;

/// <summary>The ways to begin a layout, most promising first.</summary>
internal sealed class Seeds(Survey survey, bool isLevelled, CancellationToken cancellation)
{
    private const int RandomStarts = 60;

    /// <summary>Stands in for a baseline until some length is known. A room's size keeps small offsets inside sensors harmless.</summary>
    private const double Baseline = 5000;

    private readonly Node[] _active = survey.ActiveSensors();
    private readonly Survey _points = survey.WithoutBodies();

    /// <summary>From the poses that the network states.</summary>
    public IEnumerable<Layout> Stated()
    {
        if (Array.Exists(_active, sensor => sensor.Sensor!.IsPosed))
        {
            yield return Begin(
                survey,
                new(),
                [.. _active.Where(sensor => sensor.Sensor!.IsPosed).Select(sensor => (sensor, sensor.Sensor!.Pose))]
            );
        }
    }

    public IEnumerable<Layout> FromGeometry()
    {
        Rules rules = new() { IsLevelled = isLevelled };
        if (survey.Nodes.Any(node => node.Anchor is not null))
        {
            yield return Begin(
                survey,
                rules with
                {
                    IsAnchored = true,
                },
                [.. _active.Where(sensor => sensor.IsHeld).Select(sensor => (sensor, sensor.Sensor!.Pose))]
            );
        }

        // A polar station locates points by itself, and any sensor that reads directions may locate a body.
        int Reach(Node sensor) =>
            survey.Subjects.Count(subject =>
                subject.Equations.Any(e =>
                    e.Sensor.Index == sensor.Index && (e.IsSphere || subject.Shape is { Line: null })
                )
            );
        foreach (
            Node sensor in _active
                .Where(sensor => sensor.HasOrientation && Reach(sensor) > 0)
                .OrderByDescending(Reach)
                .Take(2)
        )
        {
            yield return Begin(survey, rules, [(sensor, Pose.Identity)]);
        }

        Dictionary<int, Vec3>[] rays = [.. survey.Sensors.Select(Rays)];
        var pairs =
            from first in _active
            from second in _active.Where(other => other.Index > first.Index)
            let common = rays[first.Index].Keys.Where(rays[second.Index].ContainsKey).ToArray()
            where common.Length >= (isLevelled ? 3 : 5)
            orderby common.Length descending
            select (first, second, common);
        foreach ((Node first, Node second, int[] common) in pairs.Take(4))
        {
            (Vec3, Vec3)[] both =
            [
                .. common
                    .Where((_, i) => i % (common.Length / 40 + 1) == 0)
                    .Select(point => (rays[first.Index][point], rays[second.Index][point])),
            ];
            foreach (Pose pose in RelativeOrientation.Solve(both, isLevelled).Take(3))
            {
                yield return Begin(
                    _points,
                    rules with
                    {
                        HasScale = false,
                    },
                    [(first, Pose.Identity), (second, pose with { Origin = Baseline * pose.Origin })]
                );
            }
        }
    }

    /// <summary>
    /// Distances alone have no closed form that survives noise, gaps and a flat ceiling, so many starts are adjusted. The first
    /// ones spread the beacons by how much their distances differ, with all points on one side; the rest are random.
    /// </summary>
    public IEnumerable<Layout> FromDistances()
    {
        Node[] beacons =
        [
            .. _active.Where(sensor => _points.Equations.Any(e => e.Sensor.Index == sensor.Index && e.IsSphere)),
        ];
        if (beacons.Length < 3)
        {
            yield break;
        }

        Survey ranged = _points with
        {
            Subjects =
            [
                .. _points.Subjects.Select(point =>
                    point with
                    {
                        Equations = [.. point.Equations.Where(e => e.IsSphere)],
                    }
                ),
            ],
        };
        ranged = ranged.Keeping(point => point.Equations.Select(e => e.Sensor).Distinct().Count() >= 3);
        var random = new SeededRandom(1);
        for (int start = 0; start < RandomStarts && ranged.Subjects.Length > 0; start++)
        {
            double range = ranged.Equations.Average(e => e.Value),
                share = random.Uniform(0.1, 0.7);
            Vec3[] spread = Scaling.Embed(beacons.Length, (i, j) =>
                GuessDistance(ranged, beacons[i], beacons[j], share)
            );
            Vec3 Guess(int i) =>
                (start % 3) switch
                {
                    0 => spread[i] with { Z = 0.05 * range * random.Normal() },
                    1 => spread[i] + 0.1 * range * random.NormalVector(),
                    _ => 0.6 * range * random.NormalVector(),
                };
            Layout layout = Begin(ranged, new(), [.. beacons.Select((beacon, i) => (beacon, Pose.At(Guess(i))))]);
            foreach (Node point in ranged.Subjects)
            {
                Vec3 foot = Vec3.Mean(
                    point
                        .Equations.OrderBy(e => e.Value)
                        .Take(3)
                        .Select(e => layout.Poses[e.Sensor.Index]!.Value.Origin)
                );
                layout.Poses[point.Index] = Pose.At(
                    0.5 * foot - 0.5 * range * Vec3.UnitZ + 0.05 * range * random.NormalVector()
                );
            }

            layout.Adjust(60);
            for (int round = 0; round < 4 && layout.Shake(); round++)
            {
                layout.Adjust(60);
            }

            // The directions of other sensors fit only one of the two mirror images.
            foreach (
                double hand in Array.Exists(_active, sensor => sensor.HasOrientation) || survey != _points
                    ? [1, -1]
                    : new[] { 1.0 }
            )
            {
                Layout whole = Begin(_points, new(), []);
                foreach (
                    Node node in beacons
                        .Where(beacon => !beacon.HasOrientation)
                        .Concat(ranged.Subjects)
                        .Where(node => layout.Poses[node.Index] is not null)
                )
                {
                    Vec3 at = layout.Poses[node.Index]!.Value.Origin;
                    whole.Poses[node.Index] = Pose.At(at with { X = hand * at.X });
                }

                yield return whole;
            }
        }
    }

    /// <summary>The triangle inequality bounds the distance of two beacons from both sides; NaN where they share no point.</summary>
    private static double GuessDistance(Survey ranged, Node one, Node other, double share)
    {
        (double A, double B)[] both =
        [
            .. ranged.Subjects.SelectMany(point =>
                from a in point.Equations.Where(e => e.Sensor.Index == one.Index)
                from b in point.Equations.Where(e => e.Sensor.Index == other.Index)
                select (a.Value, b.Value)
            ),
        ];
        return both.Length == 0
            ? double.NaN
            : double.Lerp(both.Max(pair => Math.Abs(pair.A - pair.B)), both.Min(pair => pair.A + pair.B), share);
    }

    private Dictionary<int, Vec3> Rays(Node sensor) =>
        _points
            .Subjects.SelectMany(
                point => point.Equations.Where(e => e.Sensor.Index == sensor.Index && e.IsRay).Take(1),
                (point, e) => (point.Index, e.Direction)
            )
            .ToDictionary();

    private Layout Begin(Survey part, Rules rules, (Node Sensor, Pose Pose)[] poses)
    {
        var layout = new Layout(part, rules, cancellation);
        Array.ForEach(poses, each => layout.Poses[each.Sensor.Index] = each.Pose);
        return layout;
    }
}
