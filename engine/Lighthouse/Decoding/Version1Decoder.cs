namespace LvmTools.Lighthouse.Decoding;

/// <summary>Turns version 1 pulses into cycles of hits, as they arrive.</summary>
internal sealed class Version1Decoder
{
    private const double ShortestSync = 2000,
        FlashWidth = 8000,
        EarliestHit = 60_000,
        LatestHit = 350_000;

    /// <summary>After this long in the dark, a station's beat can no longer be carried forward.</summary>
    private const double Memory = 5 * Signal.TickRate;

    private readonly Timeline<Pulse> _timeline;
    private readonly CycleStream _cycles;
    private readonly Tally _dropped;
    private readonly double _scale;
    private readonly List<Heartbeat> _beats = [];
    private readonly List<double> _gaps = [];
    private (double Opened, double Start, double Length)? _flash;
    private (Emitter? Emitter, int Axis, double Start) _sweep = (null, 0, double.NegativeInfinity);
    private double _cycleStart,
        _lastFlash = double.NaN;

    public Version1Decoder(double tickRate, CycleStream cycles)
    {
        (_scale, _cycles, _dropped) = (Signal.TickRate / tickRate, cycles, cycles.Dropped);
        _timeline = new(tickRate, _dropped, Take);
    }

    /// <summary>The tick rate at which the first flashes would come 120 times a second, or NaN.</summary>
    public double ApparentTickRate { get; private set; } = double.NaN;

    public void Add(in Pulse pulse) => _timeline.Add(pulse.Start, pulse);

    public void Finish()
    {
        _timeline.Flush();
        CloseFlash();
        _cycles.Finish();
    }

    private void Take(double time, Pulse pulse)
    {
        double length = pulse.Length * _scale;
        if (time - _flash?.Opened > FlashWidth)
        {
            CloseFlash();
        }

        if (length >= ShortestSync)
        {
            // Weakly lit photodiodes read a flash late and short, so the longest pulse speaks for all.
            _flash =
                _flash is not { } open ? (time, time, length)
                : length > open.Length ? (open.Opened, time, length)
                : open;
            return;
        }

        double middle = time + length / 2,
            delay = middle - _sweep.Start;
        if (_sweep.Emitter is { } emitter && delay is >= EarliestHit and <= LatestHit)
        {
            _cycles.Add(
                new(emitter, _sweep.Axis, pulse.Channel, middle, Math.PI * (delay / Signal.Frame - 0.5), length)
            );
        }
        else if (_flash is null && !_beats.Exists(beat => Math.Abs(beat.Phase(time)) < FlashWidth))
        {
            _dropped.Add(
                delay < Signal.Frame && _sweep.Emitter is not null
                    ? "pulse outside the field of view"
                    : "hit whose flash was missed or unclear"
            );
        }
    }

    private void CloseFlash()
    {
        if (_flash is not (_, double start, double length))
        {
            return;
        }

        _flash = null;
        NoteRate(start);
        Heartbeat beat = BeatOf(start);
        int? code = beat.Add(start, length);
        Identify(beat);
        if (code is null)
        {
            _dropped.Add("flash of unreadable length");
        }
        else if (
            code < 4
            && (
                beat.Emitter.IsConfirmed
                || !_beats.Exists(other => other.Emitter.IsConfirmed && !IsPartner(other, start))
            )
        )
        {
            BeginSweep(beat.Emitter, code.Value & 1, start);
        }
    }

    private static bool IsPartner(Heartbeat beat, double time) =>
        Math.Abs(Math.Abs(beat.Phase(time)) - Signal.SecondFlash) <= 3000;

    private Heartbeat BeatOf(double time)
    {
        _beats.RemoveAll(beat => time - beat.Last > (beat.Emitter.IsConfirmed ? Memory : 6 * Signal.Frame));
        if (
            _beats
                .Where(beat =>
                    time - beat.Last > Signal.Frame / 2 && Math.Abs(beat.Phase(time)) < 2500 + 2e-5 * (time - beat.Last)
                )
                .MaxBy(beat => beat.Flashes) is
            { } known
        )
        {
            return known;
        }

        _beats.Add(new(time));
        return _beats[^1];
    }

    /// <summary>Which of two stations this is: by its partner, by the mode that it broadcasts, or by never leaving a turn to another.</summary>
    private void Identify(Heartbeat beat)
    {
        if (
            _beats.Find(other =>
                other != beat
                && IsPartner(other, beat.Last)
                && other.Flashes + beat.Flashes >= (_beats.Count == 2 ? 2 : 6)
            ) is
            { } partner
        )
        {
            bool isSecond = partner.Phase(beat.Last) > 0;
            (beat.Emitter.Channel, partner.Emitter.Channel) = isSecond ? (1, 0) : (0, 1);
        }
        else
        {
            beat.Emitter.Channel ??= beat is { Flashes: >= 4, Skips: 0 }
                ? 0
                : beat.Emitter.Ootx.Info?.Mode switch
                {
                    1 => 0,
                    0 or 2 => 1,
                    _ => null,
                };
        }
    }

    private void BeginSweep(Emitter emitter, int axis, double start)
    {
        if (start - _sweep.Start < EarliestHit)
        {
            // Both stations claim this frame, so one flash was misread and its hits could be either's.
            _sweep = (null, 0, start);
            return;
        }

        if (
            2 * (emitter.Channel ?? 0) + axis <= 2 * (_sweep.Emitter?.Channel ?? 0) + _sweep.Axis
            || start - _cycleStart > 3.5 * Signal.Frame
        )
        {
            _cycles.EndCycle();
            _cycleStart = start;
        }

        _sweep = (emitter, axis, start);
    }

    private void NoteRate(double start)
    {
        if (start - _lastFlash < 0.25 * Signal.Frame || _gaps.Count >= 200)
        {
            return;
        }

        _gaps.AddRange(double.IsNaN(_lastFlash) ? [] : [start - _lastFlash]);
        _lastFlash = start;
        ApparentTickRate = _gaps.Count < 5 ? double.NaN : _gaps.Order().ElementAt(_gaps.Count / 2) / _scale * 120;
    }
}
