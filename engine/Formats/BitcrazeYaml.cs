using System.Globalization;
using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Geometry;
using LvmTools.Sensors;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace LvmTools.Formats;

/// <summary>Bitcraze's Lighthouse system configuration: poses in metres and factory calibrations, keyed by station number.</summary>
internal sealed class BitcrazeYaml(string path)
{
    public const string Type = "lighthouse_system_configuration";

    public static void Write(OutputFile file, Network network)
    {
        if (
            network.Sensors.Select(sensor => sensor.Kind).Distinct().ToArray()
            is not [SensorKind.LighthouseV1 or SensorKind.LighthouseV2]
        )
        {
            throw new LvmException(
                "Bitcraze's YAML holds Lighthouse stations of one version and nothing else. Save this network as .json."
            );
        }

        int[] numbers =
        [
            .. network.Prepared.Select(station =>
                int.TryParse(station.Name, out int named) && named is >= 0 and < 16 && station.Name.Length < 3
                    ? named
                    : station.Stated.Channel ?? station.Index
            ),
        ];
        if (numbers.Distinct().Count() < numbers.Length)
        {
            throw new LvmException("Two stations would get the same number. Name them by their channels, from 0.");
        }

        // YAML 1.1 readers take 1E-05 for text; they need a point and a signed exponent.
        static YamlNode Number(double value) =>
            (value + 0.0).ToString("0.0################e+00", CultureInfo.InvariantCulture);
        static YamlNode List(Vec3 v) =>
            new YamlSequenceNode(Number(v.X), Number(v.Y), Number(v.Z)) { Style = SequenceStyle.Flow };
        static YamlNode Sweep(FactoryCalibration? sweep) =>
            new YamlMappingNode(
                FactoryCalibration.Names.Zip((sweep ?? default).Values, (name, value) =>
                    KeyValuePair.Create((YamlNode)name, Number(value))
                )
            );
        YamlMappingNode ByStation(Func<PreparedSensor, bool> has, Func<PreparedSensor, YamlNode> content) =>
            new(
                network
                    .Prepared.Where(has)
                    .Select(station =>
                        KeyValuePair.Create((YamlNode)Invariant($"{numbers[station.Index]}"), content(station))
                    )
            );
        var root = new YamlMappingNode
        {
            { "type", Type },
            {
                "version",
                new YamlScalarNode("1") { Style = ScalarStyle.SingleQuoted }
            },
            { "systemType", network.Sensors[0].Kind == SensorKind.LighthouseV1 ? "1" : "2" },
            {
                "geos",
                ByStation(
                    station => station.IsPosed,
                    station => new YamlMappingNode
                    {
                        { "origin", List(station.Pose.Origin / 1000) },
                        {
                            "rotation",
                            new YamlSequenceNode(Enumerable.Range(0, 3).Select(row => List(station.Pose.Rotation[row])))
                        },
                    }
                )
            },
            {
                "calibs",
                ByStation(
                    station => station.Stated is not { Factory1: null, Factory2: null, Uid: null },
                    station => new YamlMappingNode
                    {
                        {
                            "uid",
                            Invariant(
                                $"{uint.Parse(station.Stated.Uid ?? "0", NumberStyles.HexNumber, CultureInfo.InvariantCulture)}"
                            )
                        },
                        {
                            "sweeps",
                            new YamlSequenceNode(Sweep(station.Stated.Factory1), Sweep(station.Stated.Factory2))
                        },
                    }
                )
            },
        };
        new YamlStream(new YamlDocument(root)).Save(file.Text, assignAnchors: false);
    }

    public Network Read()
    {
        YamlNode root = Parse(InputFile.ReadAll(path));
        if ((Optional(root, "type") as YamlScalarNode)?.Value != Type)
        {
            throw new LvmException(
                $"This is not Bitcraze's system configuration: it does not state \"type: {Type}\".",
                new(path)
            );
        }

        if (Number(Required(root, "version")) is var version && version != 1)
        {
            throw version > 1
                ? JsonFormat.Newer(Type, (int)version, 1, new(path))
                : Bad(Required(root, "version"), "This is not a format version.");
        }

        SensorKind kind = Optional(root, "systemType") is not { } stated
            ? SensorKind.LighthouseV2
            : Number(stated) switch
            {
                1 => SensorKind.LighthouseV1,
                2 => SensorKind.LighthouseV2,
                _ => throw Bad(stated, "The systemType must be 1 or 2."),
            };
        (Dictionary<int, YamlNode> geos, Dictionary<int, YamlNode> calibs) = (
            ByNumber(Optional(root, "geos")),
            ByNumber(Optional(root, "calibs"))
        );
        Sensor[] sensors =
        [
            .. geos
                .Keys.Union(calibs.Keys)
                .Order()
                .Select(number =>
                {
                    var sensor = new Sensor(Invariant($"{number}"), kind)
                    {
                        Channel = number,
                        Omega = double.NaN,
                        Phi = double.NaN,
                        Kappa = double.NaN,
                    };
                    sensor = geos.TryGetValue(number, out YamlNode? geo) ? sensor.At(ToPose(geo)) : sensor;
                    return calibs.TryGetValue(number, out YamlNode? calib) ? Calibrated(sensor, calib) : sensor;
                }),
        ];
        return sensors.Length > 0
            ? new(sensors, null, path)
            : throw new LvmException("The configuration lists no station.", new(path));
    }

    private YamlNode Parse(string text)
    {
        try
        {
            // A first pass refuses deep nesting and aliases of aliases, which building the tree could not survive.
            var parser = new Parser(new StringReader(text));
            for (int depth = 0, aliases = 0; parser.MoveNext(); )
            {
                (depth, aliases) = (
                    depth + parser.Current!.NestingIncrease,
                    aliases + (parser.Current is AnchorAlias ? 1 : 0)
                );
                if (Math.Max(depth, aliases) > Limits.Nesting)
                {
                    throw Limits.Exceeded(
                        "The nesting, or the number of aliases,",
                        Limits.Nesting,
                        new(path, (int)parser.Current.Start.Line)
                    );
                }
            }

            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            return stream.Documents is [var document, ..] ? document.RootNode : new YamlMappingNode();
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            throw new LvmException(
                Problem.InvalidInput,
                $"The YAML cannot be read. {error.Message}",
                new(path, (int)((error as YamlException)?.Start.Line ?? 0)),
                error
            );
        }
    }

    private Pose ToPose(YamlNode geo)
    {
        Vec3 Vector(YamlNode node) => Vec3.From([.. Items(node, 3).Select(Number)]);
        Vec3[] rows = [.. Items(Required(geo, "rotation"), 3).Select(Vector)];
        Matrix rotation = new Mat3(rows[0], rows[1], rows[2]).ToMatrix();
        return (Rotations.Nearest(rotation).ToMatrix() - rotation).FrobeniusNorm() < 0.01
            ? new(1000 * Vector(Required(geo, "origin")), Rotations.Nearest(rotation))
            : throw Bad(Required(geo, "rotation"), "This matrix is not a rotation.");
    }

    private Sensor Calibrated(Sensor sensor, YamlNode calib)
    {
        FactoryCalibration[] sweeps =
        [
            .. Items(Required(calib, "sweeps"), 2)
                .Select(sweep =>
                    FactoryCalibration.From(i =>
                        i < 5 || Optional(sweep, FactoryCalibration.Names[i]) is not null
                            ? Number(Required(sweep, FactoryCalibration.Names[i]))
                            : 0
                    )
                ),
        ];
        uint uid = Optional(calib, "uid") is { } node ? (uint)(long)Number(node) : 0;
        return sensor with
        {
            Factory1 = sweeps[0],
            Factory2 = sweeps[1],
            Uid = uid == 0 ? null : uid.ToString("X8", CultureInfo.InvariantCulture),
        };
    }

    private Dictionary<int, YamlNode> ByNumber(YamlNode? map)
    {
        Dictionary<int, YamlNode> stations = [];
        foreach (
            (YamlNode key, YamlNode value) in map is null or YamlScalarNode { Value: "" or "null" }
                ? []
                : map as YamlMappingNode ?? throw Bad(map, "Expected station numbers as keys.")
        )
        {
            if (Number(key) is not (>= 0 and < 16 and var number) || !stations.TryAdd((int)number, value))
            {
                throw Bad(key, "Stations are numbered from 0 to 15, each once.");
            }
        }

        return stations;
    }

    private static YamlNode? Optional(YamlNode map, string key) =>
        map is YamlMappingNode known && known.Children.TryGetValue(key, out YamlNode? value) ? value : null;

    private YamlNode Required(YamlNode map, string key) =>
        Optional(map, key) ?? throw Bad(map, $"\"{key}\" is missing.");

    private IList<YamlNode> Items(YamlNode node, int count) =>
        node is YamlSequenceNode list && list.Children.Count == count
            ? list.Children
            : throw Bad(node, Invariant($"Expected a list of {count}."));

    private double Number(YamlNode node) =>
        node is YamlScalarNode { Value: { } text } && NumberReader.TryPlain(text.Replace('−', '-'), out double value)
            ? value
            : throw Bad(node, "Expected a number.");

    private LvmException Bad(YamlNode node, string message) => new(message, new(path, (int)node.Start.Line));
}
