namespace LvmTools.Sensors;

/// <summary>The conventions of total stations, turned into ours.</summary>
internal static class TotalStation
{
    /// <summary>
    /// A clockwise direction and a zenith angle, in degrees, as azimuth and elevation. Face II keeps its face: its
    /// elevation lies between 90° and 270°. A distance of zero was not measured.
    /// </summary>
    public static IEnumerable<Reading> Readings(string sensor, double? horizontal, double? zenith, double? distance)
    {
        if (distance is > 0 and { } length)
        {
            yield return new(sensor, Quantity.Distance, length);
        }

        if (horizontal is { } clockwise)
        {
            yield return new(sensor, Quantity.Azimuth, Azimuth(clockwise));
        }

        if (zenith is { } fromTop)
        {
            yield return new(sensor, Quantity.Elevation, fromTop > 180 ? 450 - fromTop : 90 - fromTop);
        }
    }

    public static double Azimuth(double clockwise) => (720 - clockwise % 360) % 360;
}
