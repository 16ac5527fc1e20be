using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Solving;

namespace LvmTools.Calibration.Starting;

/// <summary>
/// Distances to places in one plane do not tell its two sides apart. Under a flat ceiling of beacons that holds for each point,
/// and over a flat floor of points for each beacon.
/// </summary>
internal static class Sides
{
    /// <summary>A group counts as a plane if it is thinner than this share of the others' distance from it.</summary>
    private const double Thin = 0.1;

    /// <summary>Brings points, then beacons, to the side that most of them are on, unless the readings speak against it.</summary>
    /// <param name="keepsStated">Whether the layout grew from the stated poses, whose sides are the user's word.</param>
    public static SolverSummary Gather(Layout layout, SolverSummary minimum, bool keepsStated)
    {
        bool IsPinned(Node node) =>
            (layout.Rules.IsAnchored && node.Anchor is not null) || (keepsStated && node.Sensor is { IsPosed: true });
        foreach (Node[] movers in new[] { Points(layout), Beacons(layout) })
        {
            if (Mirror(layout, movers) is not var (centre, normal, _))
            {
                continue;
            }

            double Side(Node node) => Math.Sign((At(layout, node) - centre).Dot(normal));
            double majority = Math.Sign(0.5 + movers.Sum(node => Side(node) * (IsPinned(node) ? movers.Length : 1)));
            Node[] strays = [.. movers.Where(node => Side(node) != majority && !IsPinned(node))];
            if (
                strays.Length > 0
                && Reflected(layout, strays, centre, normal) is var (trial, reached)
                && IsAsGood(reached, minimum, 2 * Minima.DecisiveLead + 2 * strays.Length)
            )
            {
                trial.Poses.CopyTo(layout.Poses, 0);
                minimum = reached;
            }
        }

        return minimum;
    }

    /// <summary>The beacons that fit as well beyond the plane of their points, once the points have given way too.</summary>
    public static IEnumerable<Node> AmbiguousBeacons(Layout sample)
    {
        SolverSummary? minimum = null;
        foreach (Node beacon in Beacons(sample).Where(beacon => beacon is { Anchor: null, Sensor.IsPosed: false }))
        {
            if (
                Mirror(sample, [beacon]) is var (centre, normal, _)
                && Reflected(sample, [beacon], centre, normal) is var (trial, reached)
                && IsAsGood(reached, minimum ??= sample.Copy().Adjust(60), Minima.DecisiveLead)
                && (At(trial, beacon) - centre).Dot(normal) * (At(sample, beacon) - centre).Dot(normal) < 0
            )
            {
                yield return beacon;
            }
        }
    }

    /// <summary>
    /// If the beacons lie about one plane and the points about another, how far they stand out of them. Only that relief keeps
    /// such a network from flexing (Bolker and Roth 1980).
    /// </summary>
    public static double? Relief(Layout layout) =>
        (Mirror(layout, Points(layout)), Mirror(layout, Beacons(layout))) is ({ } ceiling, { } floor)
            ? double.Hypot(ceiling.Thickness, floor.Thickness)
            : null;

    /// <summary>A node's mirror image. A body is turned so that its targets land on their images, as a flat one can be.</summary>
    public static Pose Image(Node node, Pose pose, Vec3 centre, Vec3 normal)
    {
        Vec3 Reflect(Vec3 point) => point - 2 * (point - centre).Dot(normal) * normal;
        return node.Shape is { Targets: var targets }
            ? Pose.Fit(targets, [.. targets.Select(pose.ToGlobal).Select(Reflect)])
            : Pose.At(Reflect(pose.Origin));
    }

    private static Vec3 At(Layout layout, Node node) => layout.Poses[node.Index]!.Value.Origin;

    private static Node[] Points(Layout layout) =>
        [
            .. layout.Survey.Subjects.Where(subject =>
                layout.Poses[subject.Index] is not null && Array.TrueForAll(subject.Equations, e => e.IsSphere)
            ),
        ];

    private static Node[] Beacons(Layout layout) =>
        [
            .. layout
                .Survey.ActiveSensors()
                .Where(sensor => layout.Poses[sensor.Index] is not null && !sensor.HasOrientation),
        ];

    /// <summary>The plane of the far ends of some nodes' distances, if there is one.</summary>
    private static (Vec3 Centre, Vec3 Normal, double Thickness)? Mirror(Layout layout, Node[] movers)
    {
        Vec3[] ends =
        [
            .. movers
                .SelectMany(node =>
                    node.Sensor is null
                        ? node.Equations.Select(e => layout.Poses[e.Sensor.Index]?.Origin).OfType<Vec3>()
                        : layout.Sightings(node).Select(each => each.Target)
                )
                .Distinct(),
        ];
        if (ends.Length < 3)
        {
            return null;
        }

        (Vec3 centre, (Vec3 variances, Mat3 axes)) = (Vec3.Mean(ends), Sym3.Scatter(ends).Eigen());
        double thickness = Math.Sqrt(Math.Max(variances.X, 0));
        return thickness < Thin * movers.Average(node => Math.Abs((At(layout, node) - centre).Dot(axes[0])))
            ? (centre, axes[0], thickness)
            : null;
    }

    private static (Layout Trial, SolverSummary Reached) Reflected(
        Layout layout,
        Node[] nodes,
        Vec3 centre,
        Vec3 normal
    )
    {
        Layout trial = layout.Copy();
        Array.ForEach(nodes, node =>
            trial.Poses[node.Index] = Image(node, layout.Poses[node.Index]!.Value, centre, normal)
        );
        return (trial, trial.Adjust(60));
    }

    private static bool IsAsGood(SolverSummary trial, SolverSummary best, double lead) =>
        trial.Cost < best.Cost + lead * Math.Max(1, best.Cost / Math.Max(1, best.Redundancy + 6));
}
