using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>Says in the user's terms what a set of readings lacks.</summary>
internal static class Shortfall
{
    public const string NoConvergence =
        "The solver found no minimum. The readings contradict each other grossly; check units and sensor poses.";

    /// <summary>
    /// A sigma above this share of the range means that the geometry is degenerate within the noise: the linear covariance no
    /// longer describes the error.
    /// </summary>
    public const double LargestRelativeSigma = 0.25;

    public static bool IsSmallEnough(in Sym3 covariance, ReadOnlySpan<Equation> equations, Vec3 position)
    {
        double squaredRanges = 0,
            nearestRay = double.PositiveInfinity;
        foreach (ref readonly Equation equation in equations)
        {
            double squared = (position - equation.Sensor.Pose.Origin).LengthSquared;
            squaredRanges += squared;

            // Right in front of a sensor any direction fits, so noisy rays in line like to cross there.
            nearestRay = equation.Quantity.IsLength() ? nearestRay : Math.Min(nearestRay, squared);
        }

        return covariance.Trace
            < LargestRelativeSigma * LargestRelativeSigma * Math.Min(squaredRanges / equations.Length, nearestRay);
    }

    public static string OfReadings(Equation[] equations, int needed, string subject)
    {
        if (equations.Length == 0)
        {
            return "There are no usable readings.";
        }

        string remedy =
            needed == 3 && Array.Exists(equations, e => e.IsRay)
                ? "They give a direction but no range: add a distance, or a second direction."
                : $"Add {Words.Count(needed - equations.Length, "more reading")}.";
        return Invariant(
            $"{subject} needs at least {needed} readings; {Names(equations)} gave {equations.Length}. {remedy}"
        );
    }

    public static string OfGeometry(Equation[] equations, in Sym3 normal)
    {
        string free = $"The position is free along {normal.Eigen().Vectors.Row0.Canonical}.";
        Vec3[] sensors = [.. equations.Select(e => e.Sensor.Pose.Origin).Distinct()];
        if (Array.TrueForAll(equations, e => e.Quantity.IsLength()))
        {
            Vec3 spread = Sym3.Scatter(sensors).Eigen().Values;
            return spread.Y <= 1e-3 * spread.Z
                ? $"{free} The distances of {Names(equations)} are taken from one line, about which the target can turn: add a sensor off that line."
                : $"{free} The target lies in the plane of {Names(equations)}, or too far away for their spread: add a sensor that sees it from another side.";
        }

        if (Array.Exists(equations, e => e.Quantity.IsLength()) || !Array.Exists(equations, e => e.IsRay))
        {
            return $"{free} No reading of {Names(equations)} changes in that direction: add one that does.";
        }

        return sensors.Length == 1
            ? $"{free} {Names(equations)} gives a direction but no range: add a distance, or a direction from elsewhere."
            : $"{free} The lines of sight of {Names(equations)} are parallel or in line with each other: add a distance, or a sensor off that line.";
    }

    private static string Names(Equation[] equations) => Words.List(equations.Select(e => e.Sensor.Name).Distinct());
}
