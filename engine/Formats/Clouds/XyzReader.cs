using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Geometry;

namespace LvmTools.Formats.Clouds;

/// <summary>Point clouds as text: bare lines of numbers, or a table with a header.</summary>
internal static class XyzReader
{
    public static readonly Field[] Columns =
    [
        Fields.X,
        Fields.Y,
        Fields.Z,
        .. CloudPoint
            .Names.Skip(3)
            .Select(name => new Field(
                name,
                Dimension.Number,
                name.Length > 2 && name != "intensity" ? [name[..1]] : []
            )),
    ];

    private static readonly Schema Schema = new("a point cloud", Columns[..3], Columns[3..])
    {
        Headerless = [Columns[..3]],
    };

    /// <summary>Whether the file is bare numbers between blanks, which state no unit.</summary>
    public static bool IsBare(string path) =>
        InputFile.Lines(path, new QuietListener()).FirstOrDefault(IsData).Text is { } first
        && Split(first, new double[CloudPoint.Size]) >= 3;

    public static IEnumerable<CloudPoint> ReadTable(string path, ReadOptions options) =>
        Table.Read(TableInput.FromFile(path), Schema, options, row =>
        {
            CloudPoint point = default;
            for (int i = 0; i < Columns.Length; i++)
            {
                point[i] = row.Optional(Columns[i]) ?? double.NaN;
            }

            return point;
        });

    /// <summary>After x, y and z, a triple of unit length is a normal, any other a colour, and a single number the intensity.</summary>
    public static IEnumerable<CloudPoint> ReadBare(string path, IListener listener)
    {
        double[] values = new double[CloudPoint.Size];
        int[]? slots = null;
        foreach (Line line in InputFile.Lines(path, listener).Where(IsData))
        {
            int count = Split(line.Text, values);
            if (count != (slots ??= Slots(values.AsSpan(0, Math.Max(count, 3)))).Length)
            {
                listener.OnError(
                    new(
                        Invariant(
                            $"Expected {slots.Length} numbers, as on the first line, but found {Words.Quote(line.Text)}."
                        ),
                        new(path, line.Number)
                    )
                );
                continue;
            }

            CloudPoint point = CloudPoint.Blank;
            for (int i = 0; i < count; i++)
            {
                point[slots[i]] = values[i];
            }

            yield return point;
        }
    }

    /// <summary>The count of numbers on a line, or −1 if it holds anything else or too many. Scanners write "nan" for no return.</summary>
    public static int Split(ReadOnlySpan<char> line, Span<double> values)
    {
        int count = 0;
        foreach (Range part in line.SplitAny(" \t"))
        {
            if (
                !line[part].IsEmpty
                && (
                    count == values.Length
                    || !(NumberReader.TryPlain(line[part], out values[count]) | double.IsNaN(values[count++]))
                )
            )
            {
                return -1;
            }
        }

        return count;
    }

    private static bool IsData(Line line) => line.Text.AsSpan().TrimStart() is [not ('#' or '/'), ..];

    private static int[] Slots(ReadOnlySpan<double> first)
    {
        List<int> slots = [0, 1, 2, .. first.Length % 3 == 1 ? [CloudPoint.Intensity] : Array.Empty<int>()];
        while (slots.Count + 3 <= first.Length)
        {
            bool isNormal =
                !slots.Contains(CloudPoint.Normal)
                && (slots.Contains(CloudPoint.Colour) || Math.Abs(Vec3.From(first[slots.Count..]).Length - 1) < 0.01);
            slots.AddRange(Enumerable.Range(isNormal ? CloudPoint.Normal : CloudPoint.Colour, 3));
        }

        return [.. slots];
    }
}
