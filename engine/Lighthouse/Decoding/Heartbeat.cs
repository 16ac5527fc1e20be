using LvmTools.Sensors;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>The regular flashes of one version 1 station, and the code in their lengths.</summary>
internal sealed class Heartbeat(double first)
{
    /// <summary>Near a station all flashes read too long, by up to a whole code. These are the amounts that are considered.</summary>
    private static readonly double[] Stretches = [.. Enumerable.Range(-4, 29).Select(step => 25.0 * step)];

    private readonly double[] _misfits = new double[Stretches.Length];
    private double _start = first;
    private long _frames;
    private int _axisVotes;

    public Emitter Emitter { get; } = new(SensorKind.LighthouseV1) { IsConfirmed = false };
    public double Last { get; private set; } = first;
    public int Flashes { get; private set; }
    public int Skips { get; private set; }

    /// <summary>The measured time between flashes, leaning on the nominal one at first.</summary>
    public double Period => (Last - _start + 20 * Signal.Frame) / (_frames + 20);

    /// <summary>How far a time lies after the nearest of this station's flashes, seen or not.</summary>
    public double Phase(double time) => Math.IEEERemainder(time - Last, Period);

    /// <summary>The code of a flash of this station, or null where it cannot be read.</summary>
    public int? Add(double time, double length)
    {
        long elapsed = (long)Math.Round((time - Last) / Period);
        _start = Flashes++ == 0 ? time : _start;
        (Last, _frames, Emitter.IsConfirmed) = (time, _frames + elapsed, Flashes >= 3);
        int? code = Read(length);
        Emitter.Ootx.Skip(Math.Max(0, elapsed - 1) + (code is null ? 1 : 0));

        if (code is { } known)
        {
            Emitter.Ootx.Add((known & 2) != 0, time);
            Skips += known >> 2;
        }

        return code;
    }

    private int? Read(double length)
    {
        int best = 0;
        for (int i = 0; i < Stretches.Length; i++)
        {
            double steps = (length - Stretches[i] - Signal.ShortestFlash) / Signal.FlashStep,
                error = steps - Math.Clamp(Math.Round(steps), 0, 7);
            _misfits[i] =
                0.99 * _misfits[i]
                + Math.Min(error * error, steps > 7.5 ? 1 : 0.1)
                + 0.004 * Math.Pow(Stretches[i] / Signal.FlashStep, 2);
            best = _misfits[i] < _misfits[best] ? i : best;
        }

        // The axes take turns, so a code of the wrong parity was misread, and lies next to the true one.
        double measured = (length - Stretches[best] - Signal.ShortestFlash) / Signal.FlashStep;
        int code = (int)Math.Round(measured),
            axis = (int)(_frames + (_axisVotes > 0 ? 0 : 1)) & 1;
        bool isTrusted = Math.Abs(_axisVotes) >= 3;
        _axisVotes = Math.Clamp(_axisVotes + (((code + _frames) & 1) == 0 ? 1 : -1), -8, 8);
        if (isTrusted && (code & 1) != axis)
        {
            code = Math.Abs(measured - code) > 0.2 ? code + Math.Sign(measured - code) : -1;
        }

        return code is >= 0 and <= 7 ? code : null;
    }
}
