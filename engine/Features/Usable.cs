using LvmTools.Diagnostics;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Features;

internal static class Usable
{
    /// <summary>Whether a point has one position that its tests have not rejected.</summary>
    public static bool IsUsable(this IPoint point) => point.Position().IsFinite && point switch
    {
        Verdict verdict => verdict.Outcome != Outcome.Rejected && verdict.Fix.Status == FixStatus.Solved,
        Fix fix => fix.Status == FixStatus.Solved,
        NamedPoint saved => saved.Status is not (nameof(Outcome.Rejected) or nameof(FixStatus.Ambiguous)),
        _ => true,
    };

    /// <summary>The usable points. The others are named in a warning.</summary>
    public static IPoint[] Of(IEnumerable<IPoint> points, IListener listener)
    {
        ILookup<bool, IPoint> split = points.ToLookup(IsUsable);
        if (split[false].Any())
        {
            listener.OnWarning($"Left out, since they are rejected, ambiguous or unsolved: {Words.List(split[false].Select(point => point.Point))}.");
        }

        return [.. split[true]];
    }
}
