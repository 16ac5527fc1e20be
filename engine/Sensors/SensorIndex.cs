using LvmTools.Geometry;

namespace LvmTools.Sensors;

/// <summary>Finds the sensors that can be in range of a position, without asking all of a long network.</summary>
internal sealed class SensorIndex
{
    private readonly PreparedSensor[] _unlimited;
    private readonly PreparedSensor[] _limited;

    /// <summary>The limited sensors' coordinates along the network's longest axis, rising.</summary>
    private readonly double[] _along;
    private readonly int _axis;
    private readonly double _reach;

    public SensorIndex(IReadOnlyList<PreparedSensor> sensors)
    {
        _axis = Bounds.Of(sensors.Select(sensor => sensor.Pose.Origin)).LongestAxis;
        _unlimited = [.. sensors.Where(sensor => sensor.Stated.MaxRange is null)];
        _limited = [.. sensors.Except(_unlimited).OrderBy(sensor => sensor.Pose.Origin[_axis])];
        _along = [.. _limited.Select(sensor => sensor.Pose.Origin[_axis])];
        _reach = _limited.Max(sensor => sensor.Stated.MaxRange) ?? 0;
    }

    /// <summary>In the network's order.</summary>
    public PreparedSensor[] Seeing(Site site, Obstacle? obstacle)
    {
        // A search for a value that is not there gives the complement of where it would stand.
        int Rank(double coordinate) => Array.BinarySearch(_along, coordinate) is var at && at < 0 ? ~at : at;
        int first = Rank(site.Position[_axis] - _reach - 1);
        int end = Rank(site.Position[_axis] + _reach + 1);
        PreparedSensor[] seeing = Array.FindAll([.. _unlimited, .. _limited.AsSpan(first..end)], sensor =>
            site.IsSeenBy(sensor, obstacle)
        );
        Array.Sort(seeing, (a, b) => a.Index - b.Index);
        return seeing;
    }
}
