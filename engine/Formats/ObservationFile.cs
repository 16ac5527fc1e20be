using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Sensors;

namespace LvmTools.Formats;

/// <summary>Reads and writes observations. Leica GSI files are read too.</summary>
public static class ObservationFile
{
    /// <summary>Observations in order of first appearance. A log in order of time streams; any other table is held in memory.</summary>
    public static IEnumerable<Observation> Read(string path, ReadOptions? options = null) => GsiFile.Recognizes(path)
        ? Group(new GsiFile(path, (options ?? new()).Listener).Rows(), inOrderOfTime: false)
        : Read(TableInput.FromFile(path), options ?? new());

    public static void Write(string path, IEnumerable<Observation> observations, bool replace = false, IListener? listener = null)
    {
        Observation[] all = [.. observations];
        if (all.CountBy(observation => (observation.Point, observation.Time)).FirstOrDefault(same => same.Value > 1).Key.Point is { } repeated)
        {
            listener?.OnWarning($"{path}: Several observations of {Words.Quote(repeated)} have the same time, or none, and will be read back as one.");
        }

        ReadingRow[] rows = [.. all.SelectMany(ObservationTable.Rows)];
        var cells = ObservationTable.Cells.Where(cell => rows.Length > 0 || ObservationTable.Schema.Required.Contains(cell.Field));
        OutputFile.Write(path, replace, file => TableWriter.Write(file, rows, cells, always: rows.Length > 0 ? 1 : 2));
    }

    internal static IEnumerable<Observation> Read(TableInput input, ReadOptions options) =>
        Group(Table.Read(input, ObservationTable.Schema, options, row => ObservationTable.Convert(row)), IsInOrderOfTime(input, options));

    /// <summary>Joins rows of the same point and time.</summary>
    /// <param name="inOrderOfTime">Whether a new time means that all earlier observations are complete.</param>
    internal static IEnumerable<Observation> Group(IEnumerable<ReadingRow> rows, bool inOrderOfTime)
    {
        var open = new OrderedDictionary<(string Point, double? Time), List<Reading>>();
        ((string Point, double? Time) Key, List<Reading>? Readings) last = default;
        foreach (ReadingRow row in rows)
        {
            if (inOrderOfTime && row.Time != last.Key.Time)
            {
                foreach (((string point, double? time), List<Reading> readings) in open)
                {
                    yield return new(point, time, readings);
                }

                open.Clear();
            }

            if (last.Readings is null || last.Key != (row.Point, row.Time))
            {
                last.Key = (row.Point, row.Time);
                last.Readings = open.TryGetValue(last.Key, out List<Reading>? known) ? known : open[last.Key] = [];
            }

            last.Readings.AddRange(row.Readings);
            if (last.Readings.Count > Limits.ReadingsPerObservation)
            {
                throw Limits.Exceeded($"The number of readings of point {Words.Quote(row.Point)}", Limits.ReadingsPerObservation, row.Readings[0].Source.At(null));
            }
        }

        foreach (((string point, double? time), List<Reading> readings) in open)
        {
            yield return new(point, time, readings);
        }
    }

    /// <summary>A first pass over the time column alone; it ends at the first row that has no time or an earlier one.</summary>
    private static bool IsInOrderOfTime(TableInput input, ReadOptions options)
    {
        double last = double.NegativeInfinity;
        var quiet = options with { Listener = new QuietListener(options.Listener.Cancellation) };
        return Table.Read(input, ObservationTable.Schema, quiet, row => row.Optional(Fields.Time) ?? double.NaN).All(time => last <= (last = time));
    }
}
