using LvmTools.Geometry;

namespace LvmTools.Localization;

/// <summary>The arrangement of those targets of a body that were seen, relative to its reported point.</summary>
internal sealed class BodyShape
{
    public BodyShape(IEnumerable<Vec3> targets)
    {
        Targets = [.. targets.Distinct()];
        Centre = Vec3.Mean(Targets);
        (Vec3 spread, Mat3 axes) = Sym3.Scatter(Targets).Eigen();
        Radius = Math.Sqrt(spread.X + spread.Y + spread.Z);
        Line = spread.Y <= 1e-8 * spread.Z ? axes.Row2.Canonical : null;
    }

    public Vec3[] Targets { get; }
    public Vec3 Centre { get; }

    /// <summary>The root mean square distance of the targets from their centre.</summary>
    public double Radius { get; }

    /// <summary>The direction of the line on which all targets lie, if they do.</summary>
    public Vec3? Line { get; }

    public int Freedom => Line is null ? 6 : 5;

    /// <summary>False where the targets lie on a line and the reported point beside it, so that it swings with the unseen roll.</summary>
    public bool HoldsReportedPoint =>
        Targets.Length > 1 && (Line is not { } line || Centre.Across(line).Length <= 1e-4 * Radius);

    /// <summary>Pins the roll of a body on a line, which no reading sees, so that the normal matrix can be inverted.</summary>
    public void PinRoll(Span<double> normal, in Mat3 rotation)
    {
        if (Line is { } line)
        {
            Vec3 axis = rotation * line;
            Statistics.Cholesky.AddOuter(
                normal,
                [0, 0, 0, axis.X, axis.Y, axis.Z],
                normal[21] + normal[28] + normal[35]
            );
        }
    }
}
