using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;

namespace LvmTools.Devices.Protocols;

/// <summary>Bitcraze's Lighthouse deck: twelve bytes per pulse, from stations of either version. Targets are the photodiodes 0 to 3.</summary>
internal sealed class LighthouseDeckDecoder : Decoder
{
    public const double TickRate = 24e6;
    public const int FrameLength = 12;

    private const long Modulus = 1 << 24;

    /// <summary>The hits of one sweep lie within this many ticks.</summary>
    private const long SweepWidth = 10_000;

    private static readonly string[] Targets = ["0", "1", "2", "3"];

    private readonly LighthouseFeed _feed;
    private readonly byte[] _frame = new byte[FrameLength];
    private readonly List<Frame> _undecided = [],
        _sweep = [];
    private Version1Decoder? _first;
    private Version2Decoder? _second;
    private int _filled,
        _ones;
    private bool _isInStep;
    private long _firstTick;
    private (long Tick, double Host)? _last;

    public LighthouseDeckDecoder(DeviceOptions options)
        : base(options) => _feed = new(Dropped, Ready, NameOf);

    public override Network? Network => _feed.Network;

    /// <summary>A cycle's time counts from a rotor zero and lies amid its hits, so two turns are allowed on top.</summary>
    public override double Reached =>
        _last is { } last ? _feed.Start + (last.Tick - _firstTick) / TickRate + 0.04 : base.Reached;

    public override void Receive(double time, ReadOnlySpan<byte> bytes)
    {
        Advance(time);
        foreach (byte next in bytes)
        {
            // Twelve bytes of ones mark the boundary of frames. The frame before them may end in ones too.
            _isInStep |= _ones >= FrameLength && next != 0xFF;
            _ones = next == 0xFF ? _ones + 1 : 0;
            if (!_isInStep)
            {
                Dropped.Add("byte outside a frame", next == 0xFF ? 0 : 1);
                continue;
            }

            _frame[_filled++] = next;
            if (_filled == FrameLength)
            {
                EndFrame(time);
            }
        }
    }

    /// <summary>The decoders hold back a few cycles, which come out when the light has been gone for a while.</summary>
    public override void Advance(double time)
    {
        if (time > _last?.Host + 0.5)
        {
            CloseSweep();
            _first?.Finish();
            _second?.Finish();
            (_first, _second, _last) = (null, null, null);
            Dropped.Add("pulse of no recognizable station", _undecided.Count);
            _undecided.Clear();
        }
    }

    public override void Break()
    {
        Advance(double.PositiveInfinity);
        (_isInStep, _filled, _ones) = (false, 0, 0);
    }

    private void EndFrame(double time)
    {
        _filled = 0;
        int Field(int at) => _frame[at] | (_frame[at + 1] << 8) | (_frame[at + 2] << 16);
        if (_ones >= FrameLength || ((_frame[5] | _frame[8]) & 0xFE) != 0)
        {
            _isInStep = _ones >= FrameLength;
            Dropped.Add("damaged frame", _isInStep ? 0 : 1);
            return;
        }

        // The clock wraps every 0.7 s. Pulses overtake each other only slightly, so any larger step is forward.
        const long Slack = Modulus / 16;
        long tick = _last is { } last
            ? last.Tick + ((Field(9) - last.Tick + Slack) & (Modulus - 1)) - Slack
            : (1L << 40) + Field(9);
        (_feed.Start, _firstTick) = _last is null ? (time, tick) : (_feed.Start, _firstTick);
        _last = (tick, time);
        Take(
            new(
                Targets[_frame[0] & 3],
                tick,
                _frame[1] | (_frame[2] << 8),
                _frame[0] < 0x80 ? _frame[0] >> 3 : null,
                (_frame[0] & 4) != 0,
                4 * Field(3)
            )
        );
    }

    private void Take(Frame frame)
    {
        if (_first is not null)
        {
            _first.Add(new(frame.Target, frame.Tick, frame.Width));
        }
        else if (_second is not null)
        {
            if (_sweep.Count > 0 && (Math.Abs(frame.Tick - _sweep[0].Tick) > SweepWidth || _sweep.Count > 64))
            {
                CloseSweep();
            }

            _sweep.Add(frame);
        }
        else
        {
            Decide(frame);
        }
    }

    /// <summary>Only version 1 has flashes, and only version 2 tells the time since rotor zero.</summary>
    private void Decide(Frame frame)
    {
        _undecided.Add(frame);
        _first = _undecided.Count(each => each.Width is > 1350 and < 3600) >= 8 ? new(TickRate, _feed.Cycles) : null;
        _second =
            _first is null
            && _undecided.Count >= 24
            && _undecided.Count(each => each is { Channel: not null, Offset: > 0 }) >= 4
                ? new(TickRate, _feed.Cycles)
                : null;
        if (_first is not null || _second is not null || _undecided.Count >= 200)
        {
            Frame[] held = [.. _undecided];
            _undecided.Clear();
            if (_first is null && _second is null)
            {
                Dropped.Add("pulse of no recognizable station", held.Length);
                _last = null;
                return;
            }

            Array.ForEach(held, Take);
        }
    }

    /// <summary>The first hit of a sweep has no channel, and usually only one has an offset; they share both.</summary>
    private void CloseSweep()
    {
        if (
            _sweep.Select(frame => frame.Channel).OfType<int>().Distinct().ToArray() is [var channel]
            && _sweep.Find(frame => frame is { Channel: not null, Offset: > 0 }) is { } timed
        )
        {
            _second!.AddZero(channel, timed.Tick - timed.Offset, timed.Bit);
            _sweep.ForEach(frame => _second.AddHit(channel, frame.Tick, frame.Target));
        }
        else
        {
            Dropped.Add("hit of two stations at once, or of none known", _sweep.Count);
        }

        _sweep.Clear();
    }

    private sealed record Frame(string Target, long Tick, int Width, int? Channel, bool Bit, int Offset);
}
