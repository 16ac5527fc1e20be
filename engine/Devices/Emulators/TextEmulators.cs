using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Devices.Emulators;

internal sealed class CricketEmulator : Emulator
{
    private readonly Func<Reading[]> _observe;
    private readonly Dictionary<string, string> _ids;
    private readonly double _speed;

    public CricketEmulator(Scene scene, DeviceOptions options)
    {
        (_ids, _speed) = (
            NumberBeacons(scene, n => Invariant($"01:00:00:00:00:00:{n / 256:x2}:{n % 256:x2}")),
            Sound.Speed(options.Temperature ?? 20)
        );
        _observe = () =>
            Array.FindAll(scene.Observe(), reading =>
                reading.Quantity == Quantity.Distance
                && _ids.ContainsKey(reading.Sensor)
                && reading.Target == options.Target
            );
    }

    public override byte[] Next()
    {
        Time += 1;
        return Bytes(
            string.Concat(
                _observe()
                    .Select(reading =>
                        (int)Math.Round(reading.Value / _speed) is var flight
                            ? Invariant(
                                $"VR=2.0,ID={_ids[reading.Sensor]},SP=lab,DB={flight / 30},DR={flight},TM={flight + 550},TS={(long)(1000 * Time)}\r\n"
                            )
                            : ""
                    )
            )
        );
    }
}

/// <summary>Like the real tag, it is silent until its shell is opened and told "lec".</summary>
internal sealed class Dwm1001Emulator : Emulator
{
    private readonly Scene _scene;
    private readonly string _target;
    private readonly Dictionary<string, string> _ids;
    private string _answer = "";
    private bool _isStreaming;

    public Dwm1001Emulator(Scene scene, DeviceOptions options) =>
        (_scene, _target, _ids) = (scene, options.Target, NumberBeacons(scene, n => Invariant($"{0x1A00 + n:X4}")));

    public override void Receive(string text) =>
        (_answer, _isStreaming) = text == "lec\r" ? ("lec\r\n", true) : ("\r\ndwm> ", _isStreaming);

    public override byte[] Next()
    {
        Time += 0.1;
        Reading[] ranges = _isStreaming
            ? Array.FindAll(_scene.Observe(), reading =>
                reading.Quantity == Quantity.Distance && _ids.ContainsKey(reading.Sensor) && reading.Target == _target
            )
            : [];
        IEnumerable<string> anchors = ranges.Select(
            (range, i) =>
                _scene.Network.Get(range.Sensor).Pose.Origin / 1000 is var at
                    ? Invariant($",AN{i},{_ids[range.Sensor]},{at.X:F2},{at.Y:F2},{at.Z:F2},{range.Value / 1000:F2}")
                    : ""
        );
        (string text, _answer) = (
            _answer + (ranges.Length > 0 ? Invariant($"DIST,{ranges.Length}{string.Concat(anchors)}\r\n") : ""),
            ""
        );
        return Bytes(text);
    }
}

internal sealed class GeoComEmulator : Emulator
{
    private readonly Scene _scene;
    private readonly string _sensor,
        _target;
    private string _answer = "";

    public GeoComEmulator(Scene scene, DeviceOptions options)
    {
        Sensor[] stations = [.. scene.Network.Sensors.Where(sensor => sensor.Kind == SensorKind.Polar)];
        Sensor station = Array.Find(stations, sensor => sensor.Name == options.Sensor)
            ?? stations.FirstOrDefault()
            ?? throw new LvmException("A total station is a sensor of kind Polar, but the network has none.");
        (_scene, _sensor, _target, Names[options.Sensor]) = (scene, station.Name, options.Target, station.Name);
    }

    public override void Receive(string text) =>
        _answer +=
            !text.StartsWith("%R1Q,2108", StringComparison.Ordinal) ? "%R1P,0,0:0\r\n"
            : Array.FindAll(_scene.Observe(), reading =>
                reading.Sensor == _sensor && reading.Target == _target && reading.Quantity != Quantity.ReturnDistance
            )
                is [var distance, var azimuth, var elevation]
                ? Invariant(
                    $"%R1P,0,0:0,{Angle.WrapPositive(-azimuth.Value * Angle.Degree):F12},{Angle.WrapPositive((90 - elevation.Value) * Angle.Degree):F12},{distance.Value / 1000:F6}\r\n"
                )
            : "%R1P,0,0:1292,0,0,0\r\n";

    public override byte[] Next()
    {
        (string text, _answer, Time) = (_answer, "", Time + 0.25);
        return Bytes(text);
    }
}

internal sealed class CsvEmulator(Scene scene) : Emulator
{
    private static readonly Cell<ReadingRow>[] Cells = [.. ObservationTable.Cells.Take(10).Skip(1)];

    public override byte[] Next()
    {
        static string Quoted(string text) =>
            text.AsSpan().ContainsAny(",\"") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
        string header = Time == 0 ? string.Join(',', Cells.Select(cell => cell.Field.Header)) + "\n" : "";
        Time = Math.Round(Time + 0.02, 6);
        return Bytes(
            header
                + string.Concat(
                    ObservationTable
                        .Rows(new("", Time, scene.Observe()))
                        .Select(row => string.Join(',', Cells.Select(cell => Quoted(cell.Text(row)))) + "\n")
                )
        );
    }
}
