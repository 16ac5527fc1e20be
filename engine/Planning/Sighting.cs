using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Planning;

/// <summary>What one reading would tell of a position.</summary>
/// <param name="Gradient">Of the expected reading over its sigma.</param>
/// <param name="Sensor">Equal for the readings of one sensor.</param>
internal readonly record struct Sighting(Vec3 Gradient, int Sensor, double SquaredRange, bool IsAngle)
{
    /// <summary>Adds a sighting for each quantity that the sensor reads, which are those that have a sigma.</summary>
    public static void Add(List<Sighting> sightings, PreparedSensor sensor, Vec3 position)
    {
        double squaredRange = (position - sensor.Pose.Origin).LengthSquared;
        foreach (Quantity quantity in sensor.Model.Quantities)
        {
            double expected = sensor.Expected(quantity, position, out Vec3 slope);
            if (sensor.Sigma(quantity, expected) is { } sigma && slope.IsFinite)
            {
                sightings.Add(new(slope / sigma, sensor.Index, squaredRange, quantity.Info().Locus != Locus.Sphere));
            }
        }
    }
}

/// <summary>The sum of some sightings.</summary>
internal readonly record struct Information(Sym3 Normal, int Count, double SquaredRanges, double NearestAngle)
{
    public static Information None => new(default, 0, 0, double.PositiveInfinity);

    public Information With(ReadOnlySpan<Sighting> sightings)
    {
        (Sym3 normal, int count, double squaredRanges, double nearestAngle) = this;
        foreach (ref readonly Sighting sighting in sightings)
        {
            normal += Sym3.Outer(sighting.Gradient);
            squaredRanges += sighting.SquaredRange;
            nearestAngle = sighting.IsAngle ? Math.Min(nearestAngle, sighting.SquaredRange) : nearestAngle;
        }

        return new(normal, count + sightings.Length, squaredRanges, nearestAngle);
    }

    /// <summary>Whether they locate the position, by the rule of <see cref="Determinacy"/>.</summary>
    public bool Locates(out Sym3 covariance) =>
        Normal.TryInvert(out covariance)
        && covariance.Trace < Determinacy.LargestRelativeVariance * Math.Min(SquaredRanges / Count, NearestAngle);
}
