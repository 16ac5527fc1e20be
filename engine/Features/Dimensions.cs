using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Features;

/// <summary>A distance in millimetres or an angle in degrees. Its sigma takes the two ends as independent; it is NaN if neither has one.</summary>
/// <param name="Kind">What was measured, such as "point to plane".</param>
public sealed record Measurement(string From, string To, string Kind, double Value, double Sigma, string Unit);

/// <summary>Distances and angles between points and features.</summary>
public static class Dimensions
{
    /// <summary>Axes and planes that meet at less than about 6° count as parallel.</summary>
    private const double Parallel = 0.1;

    /// <summary>Circles and spheres count as their centres. Between parallel features the distance is taken at the second one's point.</summary>
    public static Measurement Distance(IPoint from, IPoint to, IListener? listener = null)
    {
        (IPoint a, IPoint b) = Extent(from) >= Extent(to) ? (from, to) : (to, from);
        (double sine, string[] words) = (AxisOf(a).Cross(AxisOf(b)).Length, ["point", "axis", "plane"]);
        if (Extent(a) == 2 && Extent(b) > 0 && (Extent(b) == 2 ? sine : Math.Abs(AxisOf(a).Dot(AxisOf(b)))) > Parallel)
        {
            throw new LvmException(
                $"{from.Point} and {to.Point} cross, so they have no one distance. Measure their angle, or the distance of a point."
            );
        }

        return Measure(from, to, $"{words[Extent(from)]} to {words[Extent(to)]}", "mm", [a, b], listener, ends =>
            (Extent(a), ends[2] - ends[0]) switch
            {
                (0, var line) => line.Length,
                (1, var line) => Extent(b) == 1 && sine > Parallel
                    ? line.Dot(ends[1].Cross(ends[3]).Unit)
                    : line.Across(ends[1].Unit).Length,
                (_, var line) => line.Dot(ends[1].Unit),
            }
        );
    }

    /// <summary>The acute angle between two axes or two planes, or between an axis and a plane.</summary>
    public static Measurement Angle(Feature from, Feature to)
    {
        ArgumentNullException.ThrowIfNull(from);
        ArgumentNullException.ThrowIfNull(to);
        if (from.Shape == Shape.Sphere || to.Shape == Shape.Sphere)
        {
            throw new LvmException("A sphere has no direction. For the angle between points, give -Vertex.");
        }

        static bool IsFlat(Feature feature) => feature.Shape is Shape.Plane or Shape.Circle;
        Vec3 normal = AxisOf(from).Cross(AxisOf(to)) is { Length: > 1e-12 } cross
            ? cross.Unit
            : AxisOf(from).Perpendicular;
        double side = AxisOf(from).Dot(AxisOf(to)) < 0 ? -1 : 1;
        return Measure(
            from,
            to,
            $"{(IsFlat(from) ? "plane" : "axis")} to {(IsFlat(to) ? "plane" : "axis")}",
            "deg",
            [from, to],
            null,
            ends =>
                (IsFlat(from) == IsFlat(to) ? 0 : -90)
                + Math.Atan2(ends[1].Cross(ends[3]).Dot(normal), side * ends[1].Dot(ends[3])) / Geometry.Angle.Degree
        );
    }

    /// <summary>The angle at a vertex between the directions to two points.</summary>
    public static Measurement Angle(IPoint from, IPoint vertex, IPoint to, IListener? listener = null)
    {
        ArgumentNullException.ThrowIfNull(vertex);
        return Measure(from, to, $"at {vertex.Point}", "deg", [from, vertex, to], listener, ends =>
            Math.Atan2((ends[0] - ends[2]).Cross(ends[4] - ends[2]).Length, (ends[0] - ends[2]).Dot(ends[4] - ends[2]))
            / Geometry.Angle.Degree
        );
    }

    private static int Extent(IPoint end) =>
        (end as Feature)?.Shape switch
        {
            Shape.Plane => 2,
            Shape.Line or Shape.Cylinder or Shape.Cone => 1,
            _ => 0,
        };

    private static Vec3 AxisOf(IPoint end) => (end as Feature)?.Geometry.Axis ?? default;

    /// <param name="value">Of each end's point and axis in turn. Its sign is dropped only after it has been differentiated.</param>
    private static Measurement Measure(
        IPoint from,
        IPoint to,
        string kind,
        string unit,
        IPoint[] ends,
        IListener? listener,
        Func<Vec3[], double> value
    )
    {
        if (Array.Find(ends, end => !end.IsUsable()) is { } bad)
        {
            throw new LvmException($"Point {Words.Quote(bad.Point)} is rejected, ambiguous or unsolved.");
        }

        Usable.WarnOfStrain(ends, listener ?? StrictListener.Instance);
        Vec3[] state = [.. ends.SelectMany(end => new[] { end.Position() - ends[0].Position(), AxisOf(end) })];
        double variance = Array.TrueForAll(ends, end => end.Covariance is null)
            ? double.NaN
            : ends.Select(
                    (end, index) =>
                    {
                        Matrix spread = (end as Feature)?.Spread.SubMatrix(0, 6, 0, 6)
                            ?? (end.Covariance?.ToSym3() ?? default).ToMatrix();
                        Column gradient = Column.Build.Dense(spread.RowCount, i =>
                        {
                            (Vec3[] nudged, double step) = ([.. state], i < 3 ? 1e-6 : 1e-9);
                            nudged[2 * index + i / 3] += step * Vec3.Axis(i % 3);
                            return (value(nudged) - value(state)) / step;
                        });
                        return gradient * spread * gradient;
                    }
                )
                .Sum();
        return new(from.Point, to.Point, kind, Math.Abs(value(state)), Math.Sqrt(variance), unit);
    }
}
