using LvmTools.Calibration.Starting;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Says in the user's terms why a network cannot be calibrated.</summary>
internal static class Troubles
{
    private const string NoScale =
        "The network has no scale: angles alone fix its shape but not its size. "
        + "Add distance readings, -KnownDistance (a scale bar seen by two sensors), -Body, or two control points.";

    public const string TwoPlanes =
        "The beacons lie in one plane and the points in another, and such a network can flex without changing a distance. "
        + "Measure some points at another height, or add control points.";

    /// <summary>Throws for what can be seen without solving anything.</summary>
    public static void Check(Survey survey)
    {
        Node[] active = survey.ActiveSensors();
        if (active.Length == 0)
        {
            throw Unsolvable("There are no usable readings to calibrate from.");
        }

        // Control points and held sensors are all known in one frame, so they join whatever they touch.
        int frame = survey.NodeCount;
        var pieces = new DisjointSets(frame + 1);
        Node[] anchors =
        [
            .. active
                .Concat(survey.Subjects.Where(subject => subject.Equations.Length > 0))
                .Where(node => node.Anchor is not null),
        ];
        Array.ForEach(anchors, node => pieces.Join(node.Index, frame));
        Array.ForEach(survey.Subjects, subject =>
            Array.ForEach(subject.Equations, e => pieces.Join(subject.Index, e.Sensor.Index))
        );
        Array.ForEach(survey.Subjects.Length == 0 ? survey.Ties : [], tie => pieces.Join(tie.From, tie.To));
        if (active.GroupBy(sensor => pieces.Find(sensor.Index)).ToArray() is { Length: > 1 } apart)
        {
            string list = Words.List(apart.Select(piece => $"({Words.List(piece.Select(sensor => sensor.Name))})"));
            bool sharesNames = survey
                .Subjects.Where(subject => subject.Equations.Length > 0)
                .GroupBy(subject => subject.Name)
                .Any(moments => moments.DistinctBy(moment => pieces.Find(moment.Index)).Count() > 1);
            throw Unsolvable(
                Invariant($"The network is in {apart.Length} pieces that have no common points: {list}. ")
                    + (
                        sharesNames
                            ? "They share names, but a point at another time counts as another point. If the points stood still, remove the time column."
                            : "Measure points that both see, or calibrate each alone."
                    )
            );
        }

        if (
            survey.Ties.Length == 0
            && anchors.Select(node => node.Anchor).Distinct().Count() < 2
            && !survey.Equations.Any(e => e.IsSphere)
            && !Array.Exists(survey.Subjects, subject => subject.Shape is { Targets.Length: > 1 })
        )
        {
            throw Unsolvable(NoScale);
        }
    }

    public static LvmException CannotStart(Layout furthest)
    {
        Node[] missing = [.. furthest.Missing];
        if (missing.Length == 0)
        {
            return Unsolvable(furthest.Rules.HasScale ? "No point is seen by enough sensors to be located." : NoScale);
        }

        string Common(Node sensor)
        {
            string[] points =
            [
                .. furthest
                    .Survey.Subjects.Where(subject =>
                        subject.Equations.Any(e => e.Sensor.Index == sensor.Index)
                        && subject.Equations.Any(e => e.Sensor.Index != sensor.Index)
                        && furthest.Poses[subject.Index] is not null
                    )
                    .Select(subject => subject.Name)
                    .Distinct(),
            ];
            return points.Length == 0 ? sensor.Name : $"{sensor.Name} (it shares {Words.List(points, most: 5)})";
        }

        return TooFewPoints(missing.Select(Common));
    }

    public static LvmException TooFewPoints(IEnumerable<string> sensors) =>
        Unsolvable(
            $"There are too few common points to place {Words.List(sensors)}, or they lie on one line. A polar station needs three that others can locate "
                + "(two if levelled), any other sensor four, and beacons alone need to be at least four and share ten, spread in all three directions."
        );

    public static LvmException Unsolvable(string message) => new(Problem.Unsolvable, message);
}
