namespace LvmTools.Sensors;

internal static class TotalStation
{
    /// <summary>
    /// A total station's clockwise direction and zenith angle, in degrees and either face, as azimuth and elevation in face I.
    /// A distance of zero was not measured.
    /// </summary>
    public static IEnumerable<Reading> Readings(string sensor, double? horizontal, double? zenith, double? distance)
    {
        (horizontal, zenith) = zenith > 180 ? (horizontal + 180, 360 - zenith) : (horizontal, zenith);
        (Quantity Quantity, double? Value)[] values =
        [
            (Quantity.Distance, distance > 0 ? distance : null),
            (Quantity.Azimuth, (720 - horizontal % 360) % 360),
            (Quantity.Elevation, 90 - zenith),
        ];
        return values
            .Where(each => each.Value is not null)
            .Select(each => new Reading(sensor, each.Quantity, each.Value!.Value));
    }
}
