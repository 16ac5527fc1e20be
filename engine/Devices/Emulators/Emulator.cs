using System.Text;
using LvmTools.Sensors;

namespace LvmTools.Devices.Emulators;

/// <summary>An instrument that sends its protocol's real bytes.</summary>
internal abstract class Emulator
{
    public double Time { get; protected set; }

    /// <summary>The sensors that this instrument can speak for, and their names by the ids that it sends for them.</summary>
    public Dictionary<string, string> Names { get; } = [];

    public static Emulator For(DeviceOptions options, Scene scene) =>
        options.Protocol switch
        {
            Protocol.Cricket => new CricketEmulator(scene, options),
            Protocol.Dwm1001 => new Dwm1001Emulator(scene, options),
            Protocol.GeoCom => new GeoComEmulator(scene, options),
            Protocol.LighthouseDeck => new LighthouseDeckEmulator(scene),
            Protocol.Carriage => new CarriageEmulator(scene.Options.Seed),
            Protocol.EmScon => new EmSconEmulator(scene, options),
            _ => new CsvEmulator(scene),
        };

    /// <summary>Lets a little time pass, and gives what was sent in it.</summary>
    public abstract byte[] Next();

    public virtual void Receive(byte[] bytes) => Receive(Encoding.ASCII.GetString(bytes));

    public virtual void Receive(string text) { }

    /// <summary>The one of the options' name, or else the first.</summary>
    protected PreparedSensor PolarStation(Scene scene, DeviceOptions options)
    {
        PreparedSensor[] stations = Array.FindAll(scene.Network.Prepared, sensor =>
            sensor.Stated.Kind == SensorKind.Polar
        );
        PreparedSensor station = Array.Find(stations, sensor => sensor.Name == options.Sensor)
            ?? stations.FirstOrDefault()
            ?? throw new LvmException(
                "A tracker or total station is a sensor of kind Polar, but the network has none."
            );
        Names[options.Sensor] = station.Name;
        return station;
    }

    protected static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    /// <summary>Gives each beacon an id of the protocol's form, and returns the ids by name.</summary>
    protected Dictionary<string, string> NumberBeacons(Scene scene, Func<int, string> id)
    {
        foreach (
            (int index, Sensor beacon) in scene
                .Network.Sensors.Where(sensor => sensor.Kind == SensorKind.Distance)
                .Index()
        )
        {
            Names[id(index + 1)] = beacon.Name;
        }

        return Names.Count > 0
            ? Names.ToDictionary(each => each.Value, each => each.Key)
            : throw new LvmException(
                "This protocol carries distances, but the network has no sensor of kind Distance."
            );
    }
}
