using LvmTools.Calibration;
using LvmTools.Formats.Tables;
using static LvmTools.Formats.Tables.Fields;

namespace LvmTools.Formats;

/// <summary>Reads lists of known distances.</summary>
public static class KnownDistanceFile
{
    private static readonly Field From = new("from"),
        To = new("to");
    private static readonly Schema Schema = new("a list of known distances", [From, To, Distance, SigmaDistance], []);

    public static IEnumerable<KnownDistance> Read(string path, ReadOptions? options = null) =>
        Read(TableInput.FromFile(path), options ?? new());

    internal static IEnumerable<KnownDistance> Read(TableInput input, ReadOptions options) =>
        Table.Read(input, Schema, options, row => new KnownDistance(
            row.Name(From),
            row.Name(To),
            row.Positive(Distance) ?? row.Number(Distance),
            row.Positive(SigmaDistance) ?? row.Number(SigmaDistance)
        )
        {
            Source = row.Source,
        });
}
