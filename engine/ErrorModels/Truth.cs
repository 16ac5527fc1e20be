using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.ErrorModels;

/// <summary>Control points by name and, where they have one, by time.</summary>
internal sealed class Truth
{
    /// <summary>Times that differ by less than this many seconds are the same.</summary>
    private const double SameTime = 1e-3;

    /// <summary>A straight line stands for the path between two control points up to this many seconds apart.</summary>
    private const double LongestGap = 0.5;

    private readonly Dictionary<string, IPoint> _resting;
    private readonly Dictionary<string, (double[] Times, Vec3[] Positions)> _paths;

    public Truth(IEnumerable<IPoint> control)
    {
        ILookup<bool, IPoint> byTiming = control
            .Where(point => point.Position().IsFinite)
            .ToLookup(point => point.Time is not null);
        _resting = byTiming[false].ByName("control");
        _paths = byTiming[true]
            .OrderBy(point => point.Time)
            .GroupBy(point => point.Point)
            .ToDictionary(
                path => path.Key,
                path => (path.Select(point => point.Time!.Value).ToArray(), path.Select(Points.Position).ToArray())
            );
    }

    /// <returns>Null where the control says nothing about this observation.</returns>
    public Vec3? Of(Observation observation)
    {
        if (!_paths.TryGetValue(observation.Point, out var path))
        {
            return _resting.GetValueOrDefault(observation.Point)?.Position();
        }

        (double[] times, Vec3[] positions) = path;
        if (Array.TrueForAll(positions, position => position == positions[0]))
        {
            return positions[0];
        }

        if (observation.Time is not { } time)
        {
            return null;
        }

        int found = Array.BinarySearch(times, time - SameTime);
        int next = found < 0 ? ~found : found;
        if (next < times.Length && times[next] - time < SameTime)
        {
            return positions[next];
        }

        if (next == 0 || next == times.Length || times[next] - times[next - 1] > LongestGap)
        {
            return null;
        }

        double share = (time - times[next - 1]) / (times[next] - times[next - 1]);
        return positions[next - 1] + share * (positions[next] - positions[next - 1]);
    }
}
