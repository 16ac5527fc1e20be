using LvmTools.Calibration;
using LvmTools.Formats.Tables;
using static LvmTools.Formats.Tables.Fields;

namespace LvmTools.Formats;

/// <summary>Reads lists of known distances and height differences.</summary>
public static class KnownDistanceFile
{
    private static readonly Field From = new("from");
    private static readonly Field To = new("to");
    private static readonly (LengthKind Kind, Field Value, Field Sigma)[] Columns =
    [
        (LengthKind.Slope, Distance, SigmaDistance),
        (LengthKind.Horizontal, HorizontalDistance, SigmaHorizontalDistance),
        (
            LengthKind.HeightDifference,
            new("height_difference_mm", Dimension.Length) { Lookalikes = ["dh", "dz"] },
            new("sigma_height_difference_mm", Dimension.Length)
        ),
    ];
    private static readonly Schema Schema = new(
        "a list of known distances",
        [From, To],
        [.. Columns.SelectMany(column => new[] { column.Value, column.Sigma })]
    );

    public static IEnumerable<KnownDistance> Read(string path, ReadOptions? options = null) =>
        Read(TableInput.FromFile(path), options ?? new());

    internal static IEnumerable<KnownDistance> Read(TableInput input, ReadOptions options) =>
        Table.Read(input, Schema, options, Convert).SelectMany(row => row);

    private static KnownDistance[] Convert(Row row)
    {
        if (!Array.Exists(Columns, column => row.Has(column.Value)))
        {
            throw new LvmException(
                $"The header lacks {Words.List(Columns.Select(column => column.Value.Header), "or")}, which {Schema.Kind} needs.",
                new(row.Source.File)
            );
        }

        KnownDistance[] known =
        [
            .. from column in Columns
            let value = column.Kind == LengthKind.HeightDifference
                ? row.Optional(column.Value)
                : row.Positive(column.Value)
            where value is not null
            select new KnownDistance(
                row.Name(From),
                row.Name(To),
                value.Value,
                row.Positive(column.Sigma) ?? row.Number(column.Sigma)
            )
            {
                Kind = column.Kind,
                Source = row.Source,
            },
        ];
        return known.Length > 0
            ? known
            : throw row.Bad(Array.Find(Columns, column => row.Has(column.Value)).Value, "The value is missing.");
    }
}
