namespace LvmTools.Lighthouse.Decoding;

/// <summary>Light on one photodiode, in ticks of the receiver's clock.</summary>
internal readonly record struct Pulse(string Channel, long Start, double Length);

/// <summary>A laser plane striking one photodiode. Times are ticks of 48 MHz since the signal began; the angle is radians.</summary>
internal readonly record struct Hit(
    Emitter Emitter,
    int Axis,
    string Target,
    double Time,
    double Angle,
    double Length = 0
);

/// <summary>The constants of the Lighthouse signal, in ticks of 48 MHz.</summary>
internal static class Signal
{
    public const double TickRate = 48e6;

    /// <summary>A version 1 station flashes once in this time, and its rotors make half a turn.</summary>
    public const double Frame = 400_000;

    /// <summary>The second station's flash follows the first by about this much.</summary>
    public const double SecondFlash = 20_000;

    /// <summary>A flash of code c lasts Shortest + c·Step. Bit 0 of c is the axis, bit 1 the data, bit 2 "skip".</summary>
    public const double ShortestFlash = 3000,
        FlashStep = 500;

    private static readonly int[] Periods =
    [
        959,
        957,
        953,
        949,
        947,
        943,
        941,
        939,
        937,
        929,
        919,
        911,
        907,
        901,
        893,
        887,
    ];

    /// <summary>The time of one turn of a version 2 station on a channel from 0 to 15.</summary>
    public static double Period(int channel) => 1000.0 * Periods[channel];

    /// <summary>The rotor angle at which a version 2 plane looks straight ahead.</summary>
    public static double Ahead(int axis) => (axis + 1) * Math.Tau / 3;
}

/// <summary>A station, as far as its signal has revealed it.</summary>
internal sealed class Emitter(Sensors.SensorKind kind)
{
    private Emitter[]? _inTurn;

    public Sensors.SensorKind Kind => kind;

    /// <summary>Version 2: its channel. Version 1: 0 if it flashes first or alone, 1 if second, null until that is known.</summary>
    public int? Channel { get; set; }
    public OotxDecoder Ootx { get; } = new();

    public InfoBlock? Info
    {
        get => field ?? Ootx.Info;
        init;
    }

    /// <summary>False for what may be stray light.</summary>
    public bool IsConfirmed { get; set; } = true;

    /// <summary>Where one station took another's place, the one that was there at a time; null while it could be either.</summary>
    public Emitter? At(double time)
    {
        List<Broadcast> all = Ootx.Broadcasts;
        if (all.Count < 2)
        {
            return this;
        }

        _inTurn ??= [.. all.Select(each => new Emitter(kind) { Channel = Channel, Info = each.Info })];
        return _inTurn
            .Where((_, i) => (i == 0 || time >= all[i].From) && (i == all.Count - 1 || time <= all[i].Until))
            .FirstOrDefault();
    }

    /// <summary>At the origin, or else of unknown pose.</summary>
    public Sensors.Sensor ToSensor(string name, bool isOrigin)
    {
        var sensor = new Sensors.Sensor(name, kind)
        {
            Uid = Info?.Uid,
            Channel = Channel ?? 0,
            Factory1 = Info?.First,
            Factory2 = Info?.Second,
            Up = Info?.Up,
        };
        return isOrigin
            ? sensor.At(Geometry.Pose.Identity)
            : sensor with
            {
                Omega = double.NaN,
                Phi = double.NaN,
                Kappa = double.NaN,
            };
    }
}
