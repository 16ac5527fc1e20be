using LvmTools.Formats.Tables;
using LvmTools.Sensors;
using static LvmTools.Formats.Tables.Fields;

namespace LvmTools.Formats;

/// <summary>Readings that share a point, a time, a sensor and a target.</summary>
internal readonly record struct ReadingRow(string Point, double? Time, IReadOnlyList<Reading> Readings);

/// <summary>Readings as rows, for files and live tables alike.</summary>
internal static class ObservationTable
{
    private static readonly Field SensorName = new("sensor", Dimension.Text, "station", "beacon", "anchor"),
        TargetName = new("target");
    private static readonly Field Zenith = new("zenith_deg", Dimension.Angle, "zenithangle")
    {
        Lookalikes = ["v", "va", "za", "vertical"],
    };
    private static readonly Field TargetHeight = new("target_height_mm", Dimension.Length, "reflectorheight")
    {
        Lookalikes = ["ht", "th", "hr", "height", "prismheight"],
    };
    private static readonly Field InstrumentHeight = new("instrument_height_mm", Dimension.Length)
    {
        Lookalikes = ["hi", "ih"],
    };

    private static readonly Field AirTemperature = new("air_temperature_c", Dimension.Temperature);

    /// <summary>Each quantity's columns, in the order in which a row's readings are given.</summary>
    private static readonly QuantityColumns[] Columns =
    [
        new(Quantity.Distance, Distance, SigmaDistance),
        new(Quantity.ReturnDistance, new("return_distance_mm", Dimension.Length), SigmaTwoWay),
        new(
            Quantity.Azimuth,
            new("azimuth_deg", Dimension.Angle) { Lookalikes = ["hz", "ha", "horizontal", "bearing", "direction"] },
            SigmaAzimuth
        ),
        new(Quantity.Elevation, new("elevation_deg", Dimension.Angle), SigmaElevation),
        new(Quantity.Sweep1, new("sweep1_deg", Dimension.Angle), SigmaSweep, new("motion1_deg", Dimension.Angle)),
        new(Quantity.Sweep2, new("sweep2_deg", Dimension.Angle), SigmaSweep, new("motion2_deg", Dimension.Angle)),
        new(Quantity.Sweep1Time, new("sweep1_s", Dimension.Time), SigmaSweep),
        new(Quantity.Sweep2Time, new("sweep2_s", Dimension.Time), SigmaSweep),
        new(Quantity.Height, new("known_z_mm", Dimension.Length, "z") { NeedsUnit = true }, SigmaZ),
    ];

    public static readonly Schema Schema = new(
        "an observation table",
        [Point, SensorName],
        [
            Time,
            TargetName,
            Zenith,
            SigmaPpm,
            TargetHeight,
            InstrumentHeight,
            AirTemperature,
            .. Columns.Select(c => c.Motion).OfType<Field>(),
            .. Columns.Select(c => c.Value),
            .. Columns.Select(c => c.Sigma).Distinct(),
        ]
    );

    public static IEnumerable<Cell<ReadingRow>> Cells =>
        [
            new(Point, row => row.Point),
            new(Time, row => row.Time),
            new(TargetName, row => row.Readings[0].Target),
            new(SensorName, row => row.Readings[0].Sensor),
            .. Columns.Select(column => new Cell<ReadingRow>(column.Value, row => Find(row, column.Quantity)?.Value)),
            .. Columns
                .Select(column => column.Sigma)
                .Distinct()
                .Select(sigma => new Cell<ReadingRow>(sigma, row =>
                    row.Readings.FirstOrDefault(reading => Columns[PlaceOf(reading)].Sigma == sigma)?.Sigma
                )),
            new(SigmaPpm, row => Find(row, Quantity.Distance)?.SigmaPpm),
            new(AirTemperature, row => row.Readings[0].AirTemperature),
            new(TargetHeight, row => row.Readings[0].Height is not 0 and var height ? height : null),
            .. Columns
                .Where(column => column.Motion is not null)
                .Select(column => new Cell<ReadingRow>(column.Motion!, row =>
                    Find(row, column.Quantity)?.Motion is not 0 and var angle ? angle : null
                )),
        ];

    /// <summary>The fewest rows that give the same readings in the same order.</summary>
    public static IEnumerable<ReadingRow> Rows(Observation observation)
    {
        List<Reading> row = [];
        foreach (Reading next in observation.Items)
        {
            if (row is [.., var last] && !CanFollow(last, next))
            {
                yield return new(observation.Point, observation.Time, row);
                row = [];
            }

            row.Add(next);
        }

        if (row.Count > 0)
        {
            yield return new(observation.Point, observation.Time, row);
        }
    }

    /// <param name="point">The name to use where the table has no point column.</param>
    public static ReadingRow Convert(Row row, string? point = null)
    {
        string sensor = row.Name(SensorName),
            target = row.OptionalName(TargetName) ?? "";
        double height = (row.Optional(TargetHeight) ?? 0) - (row.Optional(InstrumentHeight) ?? 0);
        double? air = Celsius(row, AirTemperature);
        List<Reading> readings = new(2);
        bool hasColumns = false;
        foreach ((Quantity quantity, Field column, Field sigma, Field? motion) in Columns)
        {
            // A z beside an x is a position, perhaps the instrument's own, and no known height.
            bool isAbsent = !row.Has(column) || (quantity == Quantity.Height && row.HasIgnored("x"));
            if (isAbsent && quantity != Quantity.Elevation)
            {
                continue;
            }

            double? value = quantity.Info().IsPositive ? row.Positive(column) : row.Optional(column);
            hasColumns |= row.Has(column) && quantity.Info().Channel != Channel.Knowledge;
            if (quantity == Quantity.Elevation && row.Optional(Zenith) is { } zenith)
            {
                value = value is null
                    ? 90 - zenith
                    : throw row.Bad(Zenith, "The row has both an elevation and a zenith angle. Keep one.");
            }

            if (value is { } measured)
            {
                double? ppm = quantity == Quantity.Distance ? row.NotNegative(SigmaPpm) : null;
                readings.Add(
                    new(sensor, quantity, measured)
                    {
                        Target = target,
                        Sigma = ppm > 0 ? row.NotNegative(sigma) : row.Positive(sigma),
                        SigmaPpm = ppm,
                        Height = height,
                        AirTemperature = air,
                        Motion = motion is null ? 0 : row.Optional(motion) ?? 0,
                        Source = row.Source,
                    }
                );
            }
        }

        return hasColumns || row.Has(Zenith)
            ? new(point is null || row.Has(Point) ? row.Name(Point) : point, row.Optional(Time), readings)
            : throw new LvmException(
                $"The table has no column of readings, such as {Words.List(Columns.Take(5).Select(c => c.Value.Header), "or")}.",
                new(row.Source.File)
            );
    }

    public static double? Celsius(Row row, Field field) =>
        row.Optional(field) is not { } celsius ? null
        : Sound.IsAir(celsius) ? celsius
        : throw row.Bad(field, Sound.NotAir);

    private static Reading? Find(ReadingRow row, Quantity quantity) =>
        row.Readings.FirstOrDefault(reading => reading.Quantity == quantity);

    private static int PlaceOf(Reading reading) =>
        Array.FindIndex(Columns, column => column.Quantity == reading.Quantity);

    /// <summary>Whether two readings fit into one row, and come out of it in this order.</summary>
    private static bool CanFollow(Reading last, Reading next)
    {
        bool isSameSight =
            next.Sensor == last.Sensor
            && next.Target == last.Target
            && next.Height == last.Height
            && next.AirTemperature == last.AirTemperature;
        bool sigmasClash = Columns[PlaceOf(next)].Sigma == Columns[PlaceOf(last)].Sigma && next.Sigma != last.Sigma;
        return isSameSight && PlaceOf(next) > PlaceOf(last) && !sigmasClash;
    }

    private sealed record QuantityColumns(Quantity Quantity, Field Value, Field Sigma, Field? Motion = null);
}
