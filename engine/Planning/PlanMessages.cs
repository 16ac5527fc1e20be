using LvmTools.Sensors;

namespace LvmTools.Planning;

internal static class PlanMessages
{
    public const string NeedsHeights =
        "Placing sensors needs a network in space, and this one has only x and y. Give its sensors a z.";
    public const string NothingToPlace =
        "Every sensor has a position. To place one, add its row to the network and leave x, y and z empty.";
    public const string NoPoints = "There are no points to plan for.";
    public const string TooFewSensors = "The network has too few sensors to locate it.";

    /// <summary>Finding a mirror takes a full solve, so a warning looks at no more points than this.</summary>
    private const int MostMirrorChecks = 2000;

    public static string TooFewMounts(int mounts, int sensors) =>
        $"Each sensor needs a mount of its own, and there are {Words.Count(mounts, "free mount")} for {Words.Count(sensors, "sensor")}.";

    /// <param name="views">From each mount.</param>
    /// <param name="standing">The sensors that stand already and see it.</param>
    public static string Unreachable(Visibility[] views, int standing)
    {
        int seen = views.Count(view => view == Visibility.Seen);
        string besides = standing > 0 ? $" and by {Words.Count(standing, "standing sensor")}" : "";
        string lead =
            seen + standing == 0
                ? "No mount sees it."
                : $"It is seen from {Words.Count(seen, "mount")}{besides}, which cannot locate it.";
        string[] causes =
        [
            .. views
                .Where(view => view != Visibility.Seen)
                .CountBy(view => view)
                .OrderByDescending(each => each.Value)
                .Select(each => Cause(each.Key, each.Value)),
        ];
        return causes.Length == 0 ? lead : $"{lead} It {Words.List(causes)}.";
    }

    public static IEnumerable<string> Warnings(NetworkPlan plan)
    {
        if (plan.Unreachable.Count > 0)
        {
            yield return $"No layout can locate {Words.Count(plan.Unreachable.Count, "point")}: {Words.List(plan.Unreachable.Select(point => point.Point), most: 5)}. The plan's Unreachable gives the causes.";
        }

        if (plan.Points.Count - plan.Located - plan.Unreachable.Count is > 0 and int missed)
        {
            yield return $"The plan cannot locate {Words.Count(missed, "point")} that more sensors could.";
        }

        if (plan.MeetsRequirement == false)
        {
            yield return Invariant(
                $"The required sigma of {plan.Options.RequiredSigma} mm is not met, even with all {Words.Count(plan.Placed.Count, "sensor")} placed."
            );
        }

        CoverageCell[] checkedCells =
        [
            .. plan.Points.Chunk(plan.Points.Count / MostMirrorChecks + 1).Select(some => some[0]),
        ];
        if (checkedCells.Count(cell => cell.HasMirror) is > 0 and int mirrored)
        {
            yield return Invariant(
                $"At {mirrored} of {Words.Count(checkedCells.Length, "point")} a mirror position fits about as well. Locate them with -Within or -Near."
            );
        }
    }

    private static string Cause(Visibility view, int mounts) =>
        view switch
        {
            Visibility.OutOfRange => "is out of range of ",
            Visibility.FacesAway => "faces away from ",
            Visibility.Hidden => "is hidden by the obstacle from ",
            _ => "is outside the field of view from ",
        } + Words.Count(mounts, "mount");
}
