using LvmTools.Sensors;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>Turns the rotor zeros and hits of version 2 stations into cycles, as they arrive. A cycle holds one turn of each station.</summary>
internal sealed class Version2Decoder
{
    /// <summary>Within this angle of half a turn, a lone group of hits could be either plane's.</summary>
    private const double Overlap = 0.3;

    private readonly Timeline<Event> _timeline;
    private readonly CycleStream _cycles;
    private readonly Rotor?[] _rotors = new Rotor?[16];
    private readonly HashSet<Rotor> _inCycle = [];
    private double _cycleStart;

    public Version2Decoder(double tickRate, CycleStream cycles)
    {
        _cycles = cycles;
        _timeline = new(tickRate, cycles.Dropped, Take);
    }

    public void AddZero(int channel, long tick, bool bit) => _timeline.Add(tick, new(channel, null, bit));

    public void AddHit(int channel, long tick, string target, double width = 0) =>
        _timeline.Add(tick, new(channel, target, false, width));

    public void Finish()
    {
        _timeline.Flush();
        CloseTurnsBefore(double.PositiveInfinity);
        _cycles.Finish();
    }

    private void Take(double time, Event next)
    {
        CloseTurnsBefore(time);
        Rotor rotor = _rotors[next.Channel] ??= new(next.Channel);
        double elapsed = time - rotor.Zero,
            nominal = Signal.Period(next.Channel);
        if (next.Target is not null)
        {
            if (elapsed < rotor.Period)
            {
                rotor.Hits.Add(new(rotor.Emitter, 0, next.Target, time, Math.Tau * elapsed / rotor.Period, next.Width));
            }

            _cycles.Dropped.Add("hit whose rotor zero was missed", elapsed < rotor.Period ? 0 : 1);
        }
        else if (!(elapsed < 100))
        {
            CloseTurn(rotor);
            bool follows = Math.Abs(elapsed - nominal) <= 2000;

            // A zero that is off the beat would turn all of its hits, so they are left out until the beat is found again.
            bool isOffBeat = elapsed < 3.5 * nominal && Math.Abs(Math.IEEERemainder(elapsed, nominal)) > 2000;
            (rotor.Zero, rotor.Period) = (
                time,
                follows ? elapsed
                : isOffBeat ? 0
                : nominal
            );
            rotor.Listen(time, next.Bit, nominal);
        }
    }

    private void CloseTurnsBefore(double time)
    {
        while (
            _rotors
                .Where(rotor => rotor is { Hits.Count: > 0 } && rotor.Zero + rotor.Period < time)
                .MinBy(rotor => rotor!.Zero)
                is { } done
        )
        {
            CloseTurn(done);
        }
    }

    private void CloseTurn(Rotor rotor)
    {
        if (rotor.Hits is not [var first, ..] hits)
        {
            return;
        }

        if (_inCycle.Contains(rotor) || rotor.Zero - _cycleStart > Signal.Period(0))
        {
            _cycles.EndCycle();
            _inCycle.Clear();
        }

        _cycleStart = _inCycle.Count == 0 ? rotor.Zero : _cycleStart;
        _inCycle.Add(rotor);

        // Two groups of hits are the two planes, wherever they fall.
        double[] gaps =
        [
            .. hits.Zip(hits.Skip(1))
                .Where(pair => pair.Second.Angle - pair.First.Angle > 0.7)
                .Select(pair => (pair.First.Angle + pair.Second.Angle) / 2),
        ];
        double border =
            gaps is [var only] && first.Angle < Math.PI + 2 * Overlap && hits[^1].Angle > Math.PI - 2 * Overlap
                ? only
                : Math.PI;
        foreach (Hit hit in hits)
        {
            int axis = hit.Angle < border ? 0 : 1;
            if (Math.Abs(hit.Angle - border) > Overlap)
            {
                _cycles.Add(hit with { Axis = axis, Angle = hit.Angle - Signal.Ahead(axis) });
            }

            _cycles.Dropped.Add("hit that could be of either plane", Math.Abs(hit.Angle - border) > Overlap ? 0 : 1);
        }

        hits.Clear();
    }

    /// <summary>A hit, or without a target a rotor zero.</summary>
    private readonly record struct Event(int Channel, string? Target, bool Bit, double Width = 0);

    private sealed class Rotor(int channel)
    {
        /// <summary>In turns.</summary>
        private const double BeatTolerance = 0.003;
        private const double DriftPerTurn = 3e-5;
        private const double LostAfter = 10;

        private double? _lastBit;

        public Emitter Emitter { get; } = new(SensorKind.LighthouseV2) { Channel = channel };
        public List<Hit> Hits { get; } = [];
        public double Zero { get; set; } = double.NegativeInfinity;
        public double Period { get; set; }

        /// <summary>Each turn carries one bit, so the time since the last tells how many were missed.</summary>
        public void Listen(double time, bool bit, double period)
        {
            double turns = (time - _lastBit) / period ?? 1;
            bool isOnBeat = Math.Abs(turns - Math.Round(turns)) < BeatTolerance + DriftPerTurn * turns;
            if (Math.Round(turns) >= 1 && (isOnBeat || turns > LostAfter))
            {
                Emitter.Ootx.Skip((long)Math.Round(turns) - 1);
                Emitter.Ootx.Add(bit, time);
                _lastBit = time;
            }
        }
    }
}
