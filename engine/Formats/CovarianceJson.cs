using System.Text.Json;
using LvmTools.Formats.Text;
using LvmTools.Sensors;
using LvmTools.Sensors.Parameters;
using LvmTools.Solving;
using LvmTools.Statistics;

namespace LvmTools.Formats;

/// <summary>A network's covariance in its file: written out, or for a large network as the factor that gives it.</summary>
internal static class CovarianceJson
{
    private const int MostRowsWrittenOut = 300;

    public static void Write(Utf8JsonWriter writer, NetworkCovariance covariance)
    {
        if (covariance is not { Size: > MostRowsWrittenOut, Factored: { } factored })
        {
            WriteRows(
                writer,
                "covariance",
                Enumerable.Range(0, covariance.Size).Select(row => covariance.Matrix.Row(row).ToArray())
            );
            return;
        }

        writer.WriteStartObject("factored_covariance");
        writer.WritePropertyName("unknowns");
        WriteRow(writer, covariance.Unknowns.Select(unknown => (double)unknown));
        writer.WritePropertyName("order");
        WriteRow(writer, factored.Factor.Envelope.Order.Select(unknown => (double)unknown));
        WriteRows(
            writer,
            "factor",
            Enumerable.Range(0, factored.Factor.Size).Select(row => factored.Factor.Row(row).ToArray())
        );
        WriteRows(writer, "motions", factored.Motions);
        WriteRows(writer, "offsets", factored.Offsets);
        writer.WriteEndObject();
    }

    public static NetworkCovariance? Read(JsonElement root, int sensors, Parameter[] parameters, Place place)
    {
        int size = NetworkCovariance.SizeFor(sensors, parameters.Length);
        if (root.Optional("factored_covariance") is { } factored)
        {
            return ReadFactored(factored, size, parameters)
                ?? throw new LvmException(
                    "The factored covariance is damaged, or belongs to another list of sensors.",
                    place
                );
        }

        if (root.Optional("covariance") is not { } rows)
        {
            return null;
        }

        double[][] values = ReadRows(rows);
        if (values.Length != size || Array.Exists(values, row => row.Length != size))
        {
            throw new LvmException(
                Invariant(
                    $"The covariance must have six rows and columns per sensor and one per parameter, {size} in all."
                ),
                place
            );
        }

        Matrix matrix = Matrix.Build.DenseOfRowArrays(values);
        return IsSemidefinite(matrix)
            ? new(matrix, parameters)
            : throw new LvmException(
                "The covariance is damaged: it gives some combination of poses a negative variance.",
                place
            );
    }

    private static void WriteRow(Utf8JsonWriter writer, IEnumerable<double> row) =>
        writer.WriteRawValue($"\n    [{string.Join(", ", row.Select(value => Invariant($"{value}")))}]");

    private static void WriteRows(Utf8JsonWriter writer, string name, IEnumerable<double[]> rows)
    {
        writer.WriteStartArray(name);
        foreach (double[] row in rows)
        {
            WriteRow(writer, row);
        }

        writer.WriteEndArray();
    }

    private static double[][] ReadRows(JsonElement rows) => [.. rows.EnumerateArray().Select(row => row.Numbers())];

    private static NetworkCovariance? ReadFactored(JsonElement element, int size, Parameter[] parameters)
    {
        // What is left of a variance that the datum takes away altogether.
        const double Rounding = 1e-6;
        int[] Integers(string name) => [.. element.Required(name).EnumerateArray().Select(each => each.GetInt32())];
        int[] unknowns = Integers("unknowns");
        int[] order = Integers("order");
        double[][] rows = ReadRows(element.Required("factor"));
        double[][] motions = ReadRows(element.Required("motions"));
        double[][] offsets = ReadRows(element.Required("offsets"));
        bool isWhole =
            unknowns.Length == size
            && Array.TrueForAll(unknowns, unknown => unknown >= NetworkCovariance.Exact && unknown < order.Length)
            && order.Order().SequenceEqual(Enumerable.Range(0, rows.Length))
            && rows.Index().All(row => row.Item is [.., > 0] && row.Item.Length <= row.Index + 1)
            && motions.Length == offsets.Length
            && motions.Concat(offsets).All(column => column.Length == order.Length);
        if (!isWhole)
        {
            return null;
        }

        var envelope = new Envelope(order, [.. rows.Select((row, i) => i + 1 - row.Length)]);
        var covariance = new FactoredCovariance(new(envelope, [.. rows.SelectMany(row => row)]), motions, offsets);
        return Array.TrueForAll(order, i => covariance[i, i] > -Rounding * covariance.Factor.Inverse(i, i))
            ? new(covariance, unknowns, parameters)
            : null;
    }

    /// <summary>A free network's covariance is singular, so the diagonal is first raised by more than rounding took.</summary>
    private static bool IsSemidefinite(Matrix matrix)
    {
        const double Rounding = 1e-6;
        const double LeastVariance = 1e-18;
        Matrix padded = matrix.MapIndexed(
            (i, j, value) => i == j ? value * (1 + Rounding) + LeastVariance : (value + matrix[j, i]) / 2
        );
        return Cholesky.Factor(padded.ToColumnMajorArray(), matrix.RowCount, 0);
    }
}
