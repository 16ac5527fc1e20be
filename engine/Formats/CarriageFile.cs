using LvmTools.Formats.Tables;
using LvmTools.Geometry;
using LvmTools.Tracking;

namespace LvmTools.Formats;

/// <summary>Reads what a carriage logs: steps along a rail, or odometry in the plane.</summary>
public static class CarriageFile
{
    private static readonly Field Step = new("step", Dimension.Number),
        Encoder = new("encoder_mm", Dimension.Length),
        Ultrasonic = new("ultrasonic_mm", Dimension.Length);
    private static readonly Field Counts = new("encoder_counts", Dimension.Number, "counts"),
        LeftCounts = new("left_counts", Dimension.Number),
        RightCounts = new("right_counts", Dimension.Number);
    private static readonly Field Echo = new("echo_us", Dimension.Time, "echotime"),
        Temperature = new("temperature_c", Dimension.Temperature);
    private static readonly Field Travel = new("travel_mm", Dimension.Length),
        Turn = new("turn_deg", Dimension.Angle),
        Left = new("left_mm", Dimension.Length),
        Right = new("right_mm", Dimension.Length);
    private static readonly Schema Rail = new(
        "a rail run",
        [Step],
        [Encoder, Ultrasonic, Counts, LeftCounts, RightCounts, Echo, Temperature]
    );
    private static readonly Schema Odometry = new("an odometry table", [Fields.Time], [Travel, Turn, Left, Right]);

    /// <param name="geometry">Needed for raw counts and echo times.</param>
    public static IEnumerable<RailReading> ReadRail(
        string path,
        CarriageGeometry? geometry = null,
        ReadOptions? options = null
    ) => ReadRail(TableInput.FromFile(path), geometry ?? new(), options ?? new());

    /// <param name="track">The distance between the wheels in millimetres; needed where the table has each wheel's travel.</param>
    public static IEnumerable<OdometryStep> ReadOdometry(
        string path,
        double? track = null,
        ReadOptions? options = null
    ) => ReadOdometry(TableInput.FromFile(path), track, options ?? new());

    internal static IEnumerable<OdometryStep> ReadOdometry(TableInput input, double? track, ReadOptions options) =>
        Table.Read(input, Odometry, options, row =>
        {
            Require(
                row,
                (row.Has(Travel) && row.Has(Turn)) || (row.Has(Left) && row.Has(Right)),
                "The table needs travel_mm and turn_deg, or left_mm and right_mm."
            );
            Require(
                row,
                (row.Has(Travel) && row.Has(Turn)) || track > 0,
                "The travel of each wheel needs -Track: the distance between the wheels."
            );
            return row.Has(Travel) && row.Has(Turn)
                ? new OdometryStep(row.Number(Fields.Time), row.Number(Travel), row.Number(Turn))
                : new(
                    row.Number(Fields.Time),
                    (row.Number(Left) + row.Number(Right)) / 2,
                    (row.Number(Right) - row.Number(Left)) / track!.Value / Angle.Degree
                );
        });

    internal static IEnumerable<RailReading> ReadRail(
        TableInput input,
        CarriageGeometry geometry,
        ReadOptions options
    ) => Table.Read(input, Rail, options, row =>
        {
            Require(
                row,
                row.Has(Encoder) || row.Has(Counts) || (row.Has(LeftCounts) && row.Has(RightCounts)),
                "The table needs encoder_mm, encoder_counts, or left_counts and right_counts."
            );
            Require(row, row.Has(Ultrasonic) || row.Has(Echo), "The table needs ultrasonic_mm or echo_us.");
            Require(row, row.Has(Encoder) || geometry.WheelDiameter is not null, CarriageGeometry.NoWheel);
            Require(row, row.Has(Ultrasonic) || geometry.Marker is not null, CarriageGeometry.NoMarker);
            double encoder = row.Has(Encoder)
                ? row.Number(Encoder)
                : geometry.MillimetresPerCount
                    * (row.Has(Counts) ? row.Number(Counts) : (row.Number(LeftCounts) + row.Number(RightCounts)) / 2);

            // An Arduino reports a lost echo as a time of zero.
            double? ultrasonic =
                row.Has(Ultrasonic) ? row.Optional(Ultrasonic)
                : row.NotNegative(Echo) is > 0 and double seconds
                    ? (geometry with { Temperature = row.Optional(Temperature) ?? geometry.Temperature }).PositionOf(
                        1e6 * seconds
                    )
                : null;
            return row.Number(Step) is var step && step == (int)step
                ? new RailReading((int)step, encoder, ultrasonic)
                : throw row.Bad(Step, "A step's number must be a whole number.");
        });

    /// <summary>A lack of the table as a whole, which ends the reading at once.</summary>
    private static void Require(in Row row, bool holds, string message)
    {
        if (!holds)
        {
            throw new LvmException(message, new(row.Source.File));
        }
    }
}
