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
    private static readonly Field[] Motions =
    [
        new("motion1_deg", Dimension.Angle),
        new("motion2_deg", Dimension.Angle),
    ];

    /// <summary>Each quantity's column and that of its sigma, in the order of <see cref="Quantity"/>.</summary>
    private static readonly (Field Value, Field Sigma)[] Columns =
    [
        (Distance, SigmaDistance),
        (new("return_distance_mm", Dimension.Length), SigmaTwoWay),
        (
            new("azimuth_deg", Dimension.Angle) { Lookalikes = ["hz", "ha", "horizontal", "bearing", "direction"] },
            SigmaAzimuth
        ),
        (new("elevation_deg", Dimension.Angle), SigmaElevation),
        (new("sweep1_deg", Dimension.Angle), SigmaSweep),
        (new("sweep2_deg", Dimension.Angle), SigmaSweep),
        (new("sweep1_s", Dimension.Time), SigmaSweep),
        (new("sweep2_s", Dimension.Time), SigmaSweep),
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
            .. Motions,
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
            .. Columns.Select((column, i) => new Cell<ReadingRow>(column.Value, row => Find(row, (Quantity)i)?.Value)),
            .. Columns
                .Select(column => column.Sigma)
                .Distinct()
                .Select(sigma => new Cell<ReadingRow>(sigma, row =>
                    row.Readings.FirstOrDefault(reading => Columns[(int)reading.Quantity].Sigma == sigma)?.Sigma
                )),
            new(SigmaPpm, row => Find(row, Quantity.Distance)?.SigmaPpm),
            new(TargetHeight, row => row.Readings[0].Height is not 0 and var height ? height : null),
            .. Motions.Select(
                (motion, i) =>
                    new Cell<ReadingRow>(motion, row =>
                        Find(row, Quantity.Sweep1 + i)?.Motion is not 0 and var angle ? angle : null
                    )
            ),
        ];

    /// <summary>The fewest rows that give the same readings in the same order.</summary>
    public static IEnumerable<ReadingRow> Rows(Observation observation)
    {
        List<Reading> row = [];
        foreach (Reading next in observation.Items)
        {
            if (
                row is [.., var last]
                && !(
                    next.Sensor == last.Sensor
                    && next.Target == last.Target
                    && next.Height == last.Height
                    && next.Quantity > last.Quantity
                    && (
                        Columns[(int)next.Quantity].Sigma != Columns[(int)last.Quantity].Sigma
                        || next.Sigma == last.Sigma
                    )
                )
            )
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
        List<Reading> readings = new(2);
        bool hasColumns = false;
        for (var quantity = Quantity.Distance; quantity <= Quantity.Sweep2Time; quantity++)
        {
            (Field column, Field sigma) = Columns[(int)quantity];
            double? value =
                !row.Has(column) ? null
                : quantity.Info().IsPositive ? row.Positive(column)
                : row.Optional(column);
            hasColumns |= row.Has(column);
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
                        Motion = quantity is Quantity.Sweep1 or Quantity.Sweep2
                            ? row.Optional(Motions[quantity - Quantity.Sweep1]) ?? 0
                            : 0,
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

    private static Reading? Find(ReadingRow row, Quantity quantity) =>
        row.Readings.FirstOrDefault(reading => reading.Quantity == quantity);
}
