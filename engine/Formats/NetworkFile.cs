using System.Text.Json;
using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Formats;

/// <summary>Reads and writes networks: as a table, as Bitcraze's YAML, or as JSON, which also holds the covariance.</summary>
public static class NetworkFile
{
    private static readonly JsonFormat Json = new("LvmTools.Network", 1);

    /// <summary>The content decides the format.</summary>
    public static Network Read(string path, ReadOptions? options = null)
    {
        options ??= new();
        string opening = InputFile.Opening(path);
        return opening.StartsWith('{') || path.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
                ? Json.Read(InputFile.ReadAll(path), new(path), root => FromJson(root, path, options))
            : IsYaml(path) || opening.Contains(BitcrazeYaml.Type, StringComparison.Ordinal)
                ? new BitcrazeYaml(path).Read()
            : Read(TableInput.FromFile(path), options);
    }

    /// <summary>The extension decides the format: .json, Bitcraze's .yaml, or else CSV.</summary>
    public static void Write(string path, Network network, bool replace = false, IListener? listener = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        string extension = Path.GetExtension(path).ToLowerInvariant();
        OutputFile.Write(
            path,
            replace,
            extension switch
            {
                ".json" => file => Json.Write(file, writer => ToJson(writer, network)),
                _ when IsYaml(path) => file => BitcrazeYaml.Write(file, network),
                _ => file => TableWriter.Write(file, network.Sensors, NetworkTable.Cells, always: 9),
            }
        );
        if (extension != ".json" && network.Covariance is not null)
        {
            listener?.OnWarning(
                $"{path}: This format has no place for the covariance of the poses. Save the network as .json to keep it."
            );
        }

        if (IsYaml(path) && network.Sensors.Any(sensor => sensor.SigmaSweep is not null || sensor.Name.Length > 2))
        {
            listener?.OnWarning(
                $"{path}: Bitcraze's format numbers the stations, and has no place for their names and sigmas. Save the network as .json to keep them."
            );
        }
    }

    internal static Network Read(TableInput input, ReadOptions options) =>
        new(NetworkTable.Read(input, options), null, input.Name);

    private static bool IsYaml(string path) => Path.GetExtension(path).ToLowerInvariant() is ".yaml" or ".yml";

    private static void ToJson(Utf8JsonWriter writer, Network network)
    {
        TableWriter.Write(writer, "sensors", network.Sensors, NetworkTable.Cells);
        if (network.Covariance is { } covariance)
        {
            writer.WriteStartArray("covariance");
            foreach (double[] row in covariance.Values.Chunk(covariance.Size))
            {
                writer.WriteRawValue($"\n    [{string.Join(", ", row.Select(value => Invariant($"{value}")))}]");
            }

            writer.WriteEndArray();
        }
    }

    private static Network FromJson(JsonElement root, string path, ReadOptions options)
    {
        List<Sensor> sensors = NetworkTable.Read(
            TableWriter.FromJson(path, root.Required("sensors")),
            options,
            blankAnglesAreUnknown: true
        );
        if (root.Optional("covariance") is not { } rows)
        {
            return new(sensors, null, path);
        }

        double[][] values = [.. rows.EnumerateArray().Select(row => row.Numbers())];
        int size = NetworkCovariance.SizeFor(sensors.Count);
        if (values.Length != size || Array.Exists(values, row => row.Length != size))
        {
            throw new LvmException(
                Invariant($"The covariance must have six rows and columns per sensor, {size} in all."),
                new(path)
            );
        }

        Matrix covariance = Matrix.Build.DenseOfRowArrays(values);
        Matrix padded = covariance.MapIndexed(
            (i, j, value) => i == j ? value * (1 + 1e-6) + 1e-18 : (value + covariance[j, i]) / 2
        );
        return Cholesky.Factor(padded.ToColumnMajorArray(), size, 0)
            ? new(sensors, new(covariance, sensors.Count), path)
            : throw new LvmException(
                "The covariance is damaged: it gives some combination of poses a negative variance.",
                new(path)
            );
    }
}
