using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;

namespace LvmTools.Devices.Protocols;

/// <summary>Bitcraze's Lighthouse deck: a frame per pulse, from stations of either version. Targets are the photodiodes 0 to 3.</summary>
internal sealed class LighthouseDeckDecoder : Decoder
{
    public const double TickRate = 24e6;

    private const long Modulus = 1 << 24;

    /// <summary>The hits of one sweep lie within this many ticks, and are no more than this many.</summary>
    private const long SweepWidth = 10_000;
    private const int MostHits = 64;

    /// <summary>Two rotor zeros are the same within this many ticks. One of a later turn is on the beat within this many.</summary>
    private const long SameZero = 50;
    private const long OnBeat = 1000;

    /// <summary>After so many turns, a zero is taken whether or not it keeps the old beat.</summary>
    private const double BeatMemory = 3.5;

    /// <summary>The version is judged from at least so many frames, and again after each so many.</summary>
    private const int LeastFrames = 24;
    private const int ReviewFrames = 200;

    /// <summary>In seconds. After this long in the dark, all that was held back comes out.</summary>
    private const double Darkness = 0.5;

    private static readonly string[] Targets = ["0", "1", "2", "3"];

    private readonly LighthouseFeed _feed;
    private readonly DeckFrames _frames;
    private readonly List<DeckFrame> _recent = [];
    private readonly List<DeckFrame> _sweep = [];
    private readonly Dictionary<int, long> _zeros = [];
    private Version1Decoder? _first;
    private Version2Decoder? _second;
    private long _firstTick;
    private double _lastReceived;
    private (long Tick, double Host)? _last;

    public LighthouseDeckDecoder(DeviceOptions options)
        : base(options)
    {
        _feed = new(Dropped, Ready, NameOf, Warnings);
        _frames = new(Dropped);
    }

    public override Network? Network => _feed.Network;

    /// <summary>A cycle's time counts from a rotor zero and lies amid its hits, so two turns are allowed on top.</summary>
    public override double Reached =>
        _last is { } last ? _feed.Start + (last.Tick - _firstTick) / TickRate + 0.04 : base.Reached;

    private SensorKind? Version =>
        _first is not null ? SensorKind.LighthouseV1
        : _second is not null ? SensorKind.LighthouseV2
        : null;

    public override void Receive(double time, ReadOnlySpan<byte> bytes)
    {
        Advance(time);
        _lastReceived = time;
        _frames.Add(bytes).ForEach(frame => Take(time, frame));
    }

    public override void Advance(double time)
    {
        if (time > _last?.Host + Darkness)
        {
            Restart();
        }
    }

    public override void Break()
    {
        _frames.Add([], isEnd: true).ForEach(frame => Take(_lastReceived, frame));
        Restart();
    }

    /// <summary>Only version 2 tells the time since rotor zero. Near a station its hits are as wide as version 1's flashes.</summary>
    private static SensorKind? Judge(List<DeckFrame> frames)
    {
        const int FramesPerTimedOne = 16;
        const int LeastTimed = 4;
        const int LeastFlashes = 8;
        int timed = frames.Count(frame => frame.IsTimed);
        if (timed >= Math.Max(LeastTimed, frames.Count / FramesPerTimedOne))
        {
            return SensorKind.LighthouseV2;
        }

        return timed < 2 && frames.Count(frame => frame.Width is > 1350 and < 3600) >= LeastFlashes
            ? SensorKind.LighthouseV1
            : null;
    }

    private void Restart()
    {
        Dropped.Add("pulse of no recognizable station", Version is null ? _recent.Count : 0);
        CloseSweep();
        _first?.Finish();
        _second?.Finish();
        _first = null;
        _second = null;
        _last = null;
        _recent.Clear();
        _zeros.Clear();
    }

    private void Take(double time, DeckFrame frame)
    {
        // The clock wraps every 0.7 s. Pulses overtake each other only slightly, so any larger step is forward.
        const long Slack = Modulus / 16;
        long tick = _last is { } last
            ? last.Tick + ((frame.Tick - last.Tick + Slack) & (Modulus - 1)) - Slack
            : (1L << 40) + frame.Tick;
        if (_last is null)
        {
            _feed.Start = time;
            _firstTick = tick;
        }

        _last = (tick, time);
        _recent.Add(frame with { Tick = tick });
        if (Version is not null)
        {
            Decode(_recent[^1]);
        }
        else if (_recent.Count >= LeastFrames && Judge(_recent) is { } version)
        {
            _first = version == SensorKind.LighthouseV1 ? new(TickRate, _feed.Cycles) : null;
            _second = version == SensorKind.LighthouseV2 ? new(TickRate, _feed.Cycles) : null;
            _recent.ForEach(Decode);
        }

        if (_recent.Count >= ReviewFrames && (Version is null || (Judge(_recent) ?? Version) != Version))
        {
            Restart();
        }

        _recent.RemoveRange(0, _recent.Count >= ReviewFrames ? _recent.Count : 0);
    }

    private void Decode(DeckFrame frame)
    {
        if (_first is not null)
        {
            _first.Add(new(Targets[frame.Diode], frame.Tick, frame.Width));
            return;
        }

        if (_sweep.Count > 0 && (Math.Abs(frame.Tick - _sweep[0].Tick) > SweepWidth || _sweep.Count > MostHits))
        {
            CloseSweep();
        }

        _sweep.Add(frame);
    }

    /// <summary>The first hit of a sweep has no channel, and usually only one has an offset; they share both.</summary>
    private void CloseSweep()
    {
        if (_sweep.Select(frame => frame.Channel).OfType<int>().Distinct().ToArray() is [var channel])
        {
            if (Timekeeper(channel) is { } timed)
            {
                _zeros[channel] = timed.Tick - timed.Offset;
                _second!.AddZero(channel, _zeros[channel], timed.Bit);
            }

            _sweep.ForEach(frame => _second!.AddHit(channel, frame.Tick, Targets[frame.Diode], frame.Width));
        }
        else
        {
            Dropped.Add("hit of two stations at once, or of none known", _sweep.Count);
        }

        _sweep.Clear();
    }

    /// <summary>The frame whose rotor zero keeps the beat, and has the most votes. Without one, the turn's other sweep gives the zero.</summary>
    private DeckFrame? Timekeeper(int channel)
    {
        static long Zero(DeckFrame frame) => frame.Tick - frame.Offset;
        double period = Signal.Period(channel) * TickRate / Signal.TickRate;
        bool KeepsBeat(DeckFrame frame)
        {
            double elapsed = _zeros.TryGetValue(channel, out long last) ? Zero(frame) - last : double.PositiveInfinity;
            return elapsed > BeatMemory * period
                || Math.Abs(Math.IEEERemainder(elapsed, period)) < (elapsed < period / 2 ? SameZero : OnBeat);
        }

        DeckFrame[] timed = [.. _sweep.Where(frame => frame.IsTimed && KeepsBeat(frame))];
        int Votes(DeckFrame frame) => timed.Count(other => Math.Abs(Zero(other) - Zero(frame)) < SameZero);
        return timed.MaxBy(Votes) is { } best && 2 * Votes(best) > timed.Length ? best : null;
    }
}
