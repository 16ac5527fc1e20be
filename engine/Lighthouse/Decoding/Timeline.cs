using System.Numerics;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>Puts events that carry a wrapping tick count, and arrive a little out of order, into order of time.</summary>
/// <param name="release">Gets each event with its time in ticks of 48 MHz since the first.</param>
internal sealed class Timeline<T>(double tickRate, Tally dropped, Action<double, T> release)
{
    /// <summary>An event may be overtaken by this many ticks of 48 MHz.</summary>
    private const double Window = 0.03 * Signal.TickRate;

    private readonly PriorityQueue<T, (double Time, long Arrival)> _waiting = new();
    private long _lastTick = -1,
        _unwrapped,
        _modulus = 1 << 16,
        _arrivals;
    private double _released = double.NegativeInfinity;
    private int _lateInARow;
    private bool _hasWrapped;

    public void Add(long tick, T item)
    {
        // The counter's width is not stated anywhere; it shows in how high the count gets.
        _modulus =
            _hasWrapped && tick < _modulus
                ? _modulus
                : Math.Max(_modulus, (long)BitOperations.RoundUpToPowerOf2((ulong)Math.Max(tick, 0) + 1));
        long step = _lastTick < 0 ? 0 : tick - _lastTick;
        bool wraps = step < -_modulus / 2 && step + _modulus > 0,
            unwraps = _hasWrapped && step > _modulus / 2;
        (_hasWrapped, _lastTick) = (_hasWrapped || wraps, tick);
        _unwrapped +=
            step
            + (
                wraps ? _modulus
                : unwraps ? -_modulus
                : 0
            );
        double time = _unwrapped * (Signal.TickRate / tickRate);
        if (time < _released)
        {
            dropped.Add("pulse far out of order");
            if (++_lateInARow > 50)
            {
                // The clock was reset. Go on ten seconds later, by which time every station has been forgotten.
                Flush();
                _unwrapped = (long)((_released / Signal.TickRate + 10) * tickRate);
            }

            return;
        }

        _lateInARow = 0;
        _waiting.Enqueue(item, (time, _arrivals++));
        ReleaseUntil(time - Window);
    }

    public void Flush() => ReleaseUntil(double.PositiveInfinity);

    private void ReleaseUntil(double time)
    {
        while (
            _waiting.TryPeek(out T? item, out (double Time, long) key) && (key.Time <= time || _waiting.Count > 100_000)
        )
        {
            _waiting.Dequeue();
            release(_released = key.Time, item);
        }
    }
}
