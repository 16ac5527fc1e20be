using System.Text.Json;
using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Sensors;
using LvmTools.Sensors.Parameters;
using LvmTools.Statistics;

namespace LvmTools.Formats;

/// <summary>Our own network format. Version 1 is version 2 without parameters and error models, so one reader serves both.</summary>
internal static class NetworkJson
{
    private static readonly JsonFormat Format = new("LvmTools.Network", 2);

    public static Network Read(string path, ReadOptions options) =>
        Format.Read(InputFile.ReadAll(path), new(path), root =>
        {
            List<Sensor> sensors = NetworkTable.Read(
                TableWriter.FromJson(path, root.Required("sensors")),
                options,
                blankAnglesAreUnknown: true
            );
            LearnedErrorsJson.Read(root, sensors, new(path));
            return new Network(sensors, ReadCovariance(root, sensors, new(path)), path);
        });

    public static void Write(OutputFile file, Network network) => Format.Write(file, writer =>
        {
            TableWriter.Write(writer, "sensors", network.Sensors, NetworkTable.Cells);
            LearnedErrorsJson.Write(writer, network);
            if (network.JointCovariance is { } covariance)
            {
                WriteParameters(writer, covariance.Parameters, network);
                WriteMatrix(writer, covariance.Matrix);
            }
        });

    /// <summary>The indices of the sensors that an element names.</summary>
    public static int[] ReadOwners(JsonElement element, string what, List<Sensor> sensors, Place place)
    {
        int IndexOf(string name) =>
            sensors.FindIndex(sensor => sensor.Name == name) is >= 0 and int index
                ? index
                : throw new LvmException(
                    $"{what} belongs to sensor {Words.Quote(name)}, which the file does not list.",
                    place
                );
        return [.. element.Required("sensors").EnumerateArray().Select(each => IndexOf(each.ToString()))];
    }

    private static void WriteParameters(Utf8JsonWriter writer, Parameter[] parameters, Network network)
    {
        writer.WriteStartArray("parameters");
        foreach (Parameter parameter in parameters)
        {
            writer.WriteStartObject();
            writer.WriteString("owner", parameter.Owner);
            writer.WriteString("name", parameter.Kind.Name);
            writer.WriteStartArray("sensors");
            foreach (int sensor in parameter.Sensors)
            {
                writer.WriteStringValue(network.Sensors[sensor].Name);
            }

            writer.WriteEndArray();
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    private static void WriteMatrix(Utf8JsonWriter writer, Matrix matrix)
    {
        writer.WriteStartArray("covariance");
        foreach (Column row in matrix.EnumerateRows())
        {
            writer.WriteRawValue($"\n    [{string.Join(", ", row.Select(value => Invariant($"{value}")))}]");
        }

        writer.WriteEndArray();
    }

    private static NetworkCovariance? ReadCovariance(JsonElement root, List<Sensor> sensors, Place place)
    {
        if (root.Optional("covariance") is not { } rows)
        {
            return null;
        }

        Parameter[] parameters =
        [
            .. root.Optional("parameters")?.EnumerateArray().Select(each => ReadParameter(each, sensors, place)) ?? [],
        ];
        double[][] values = [.. rows.EnumerateArray().Select(row => row.Numbers())];
        int size = NetworkCovariance.SizeFor(sensors.Count, parameters.Length);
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

    private static Parameter ReadParameter(JsonElement element, List<Sensor> sensors, Place place)
    {
        string name = element.Required("name").ToString();
        ParameterKind kind = ParameterKind.All.FirstOrDefault(known => known.Name == name)
            ?? throw new LvmException(
                $"{Words.Quote(name)} is not a parameter. Use {Words.List(ParameterKind.All.Select(known => known.Name), "or")}.",
                place
            );
        return new(element.Required("owner").ToString(), kind, ReadOwners(element, "A parameter", sensors, place));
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
