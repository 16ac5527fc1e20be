using LvmTools.Sensors;

namespace LvmTools.Devices.Protocols;

/// <summary>An observation with the time at which the host received its first reading.</summary>
internal readonly record struct Arrival(double Clock, Observation Observation);

/// <summary>
/// Turns a protocol's bytes into observations. What comes out depends only on the bytes and their times, never on what was sent,
/// so that a replay gives the same.
/// </summary>
internal abstract class Decoder(DeviceOptions options)
{
    public const string DefaultPoint = "P1";

    public Queue<Arrival> Ready { get; } = new();
    public Queue<string> Warnings { get; } = new();
    public Tally Dropped { get; } = new();

    /// <summary>The sensors as the device itself describes them, if it does.</summary>
    public virtual Network? Network => null;

    /// <summary>The time of the oldest reading that has not come out yet, or infinity.</summary>
    public virtual double Holding => double.PositiveInfinity;

    /// <summary>For a device with a clock of its own, which may run ahead of the host's: the latest time that what has arrived can bear.</summary>
    public virtual double Reached => double.NegativeInfinity;

    /// <summary>In °C, if it has been given since the device was connected.</summary>
    public double? AirTemperature { get; set; }

    protected DeviceOptions Options => options;

    /// <summary>Whether it turns times of flight into ranges itself, which must then not be corrected again.</summary>
    protected virtual bool AllowsForAir => false;

    /// <summary>The one place that maps protocols to their decoders and usual baud rates.</summary>
    public static (Decoder Decoder, int BaudRate) For(DeviceOptions options) =>
        options.Protocol switch
        {
            Protocol.Cricket => (new CricketDecoder(options), 115_200),
            Protocol.Dwm1001 => (new Dwm1001Decoder(options), 115_200),
            Protocol.GeoCom => (new GeoComDecoder(options), 9600),
            Protocol.LighthouseDeck => (new LighthouseDeckDecoder(options), 230_400),
            Protocol.Csv => (new CsvDecoder(options), 115_200),
            Protocol.Carriage => (new CarriageDecoder(options), 115_200),
            _ => throw new LvmException("There is no such protocol."),
        };

    public abstract void Receive(double time, ReadOnlySpan<byte> bytes);

    /// <summary>Bytes were lost, or the stream has ended: gives up what is half received, and lets out what is whole.</summary>
    public abstract void Break();

    /// <summary>Lets out an observation that is still gathering readings, if it can get none after this time.</summary>
    public virtual void Advance(double time) { }

    /// <summary>What to send now, while somebody waits for an observation.</summary>
    public virtual string? Request(double time) => null;

    protected string NameOf(string id) => options.Names.GetValueOrDefault(id, id);

    protected void Emit(
        double clock,
        IEnumerable<Reading> readings,
        string point = DefaultPoint,
        double? time = null
    ) =>
        Ready.Enqueue(
            new(
                clock,
                new(
                    point,
                    time ?? clock,
                    options.Target == "" && AirTemperature is null ? readings : readings.Select(Labelled)
                )
            )
        );

    private Reading Labelled(Reading reading) =>
        reading with
        {
            Target = options.Target == "" ? reading.Target : options.Target,
            AirTemperature = reading.AirTemperature ?? (AllowsForAir ? null : AirTemperature),
        };
}
