using System.Globalization;
using System.IO.Compression;
using LvmTools.Formats.Text;
using MiniExcelLibs;

namespace LvmTools.Formats.Tables;

/// <summary>A line's cells, or why it has none.</summary>
internal readonly record struct Record(int Line, string[] Cells, string? Fault = null, bool IsEnded = true);

/// <summary>Where a table's records come from. They can be read more than once.</summary>
/// <param name="Name">The file's path, or a word for rows that came from elsewhere.</param>
internal sealed record TableInput(string Name, Func<Schema, IListener, IEnumerable<Record>> Records)
{
    public static TableInput FromFile(string path) => new(path, (schema, listener) => InputFile.Head(path, 4) switch
            {
                [(byte)'P', (byte)'K', 3, 4] => Worksheet(path, schema),
                [0xD0, 0xCF, 0x11, 0xE0] => throw new LvmException(
                    "This is an old or encrypted Excel workbook. Save it as .xlsx or .csv.",
                    new(path)
                ),
                _ => DelimitedText.Records(InputFile.Lines(path, listener), schema),
            });

    /// <summary>Rows of named values, as from a pipeline or a JSON array. The first counts as line 2, as it did in its file.</summary>
    public static TableInput FromRows(string name, IReadOnlyList<IReadOnlyList<KeyValuePair<string, object?>>> rows)
    {
        string[] header = [.. rows.SelectMany(row => row.Select(cell => cell.Key)).Distinct().Take(Limits.Columns + 1)];
        return new(name, (_, _) =>
            rows.Select(
                    (row, i) =>
                        new Record(
                            i + 2,
                            [.. header.Select(key => Show(row.FirstOrDefault(cell => cell.Key == key).Value))]
                        )
                )
                .Prepend(new(1, header))
        );
    }

    private static string Show(object? value) =>
        value switch
        {
            DateTime moment => moment.ToString("O", CultureInfo.InvariantCulture),
            DateTimeOffset moment => moment.ToString("O", CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    /// <summary>The first worksheet that has the table's header.</summary>
    private static List<Record> Worksheet(string path, Schema schema)
    {
        try
        {
            using Stream stream = InputFile.Open(path);
            using (var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
            {
                if (
                    archive.Entries.Sum(entry => (double)entry.Length)
                    > Math.Min(Limits.DocumentBytes, Limits.FreelyUnpackedBytes + Limits.PackingRatio * stream.Length)
                )
                {
                    throw Limits.Exceeded("The unpacked size of this workbook", Limits.DocumentBytes, new(path));
                }
            }

            IEnumerable<Record> Sheet(string name) =>
                stream
                    .Query(sheetName: name, excelType: ExcelType.XLSX)
                    .Cast<IDictionary<string, object?>>()
                    .Take(1 << 20)
                    .Select(
                        (row, i) =>
                            row.Count <= Limits.Columns
                                ? new Record(i + 1, [.. row.Values.Select(Show)])
                                : throw Limits.Exceeded("The number of columns", Limits.Columns, new(path, i + 1))
                    );
            List<string> sheets = stream.GetSheetNames();
            string chosen = sheets.Find(name =>
                Sheet(name)
                    .Take(Table.SampleSize)
                    .Any(record =>
                        Header.Score(record.Cells, schema) >= Math.Max(schema.LeastNames, schema.Required.Length)
                    )
            ) ?? sheets[0];
            return [.. Sheet(chosen).Where(record => Array.Exists(record.Cells, cell => cell != ""))];
        }
        catch (Exception error) when (error is not (LvmException or OperationCanceledException))
        {
            // The library reports damage through whatever exception its parsing meets.
            throw new LvmException(
                Problem.InvalidInput,
                $"This is not a readable .xlsx workbook. {error.Message}",
                new(path),
                error
            );
        }
    }
}
