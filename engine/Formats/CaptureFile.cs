using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Lighthouse;
using LvmTools.Lighthouse.Decoding;

namespace LvmTools.Formats;

public sealed record CaptureOptions
{
    /// <summary>Of the receiver's clock, in hertz.</summary>
    public double TickRate
    {
        get;
        init =>
            field = value is >= 1e5 and <= 1e12
                ? value
                : throw new LvmException("The tick rate is in hertz, such as 48e6.");
    } = Signal.TickRate;

    /// <summary>The name of the observations; by default the file's, or the recorded device's.</summary>
    public string? Point { get; init; }

    /// <summary>Which of the devices in a libsurvive recording to decode; by default the first that it describes and that saw light.</summary>
    public string? Device { get; init; }
}

/// <summary>Reads Lighthouse captures: pulse tables and libsurvive recordings.</summary>
public static class CaptureFile
{
    private static readonly Field Channel = new("channel"),
        Start = new("start_tick", Dimension.Number, "startticks", "start"),
        Length = new("length_ticks", Dimension.Number, "lengthtick", "length");

    internal static Schema Schema { get; } = new("a pulse table", [Channel, Start, Length], []);

    public static LighthouseCapture Read(string path, CaptureOptions? capture = null, ReadOptions? options = null) =>
        SurviveRecording.Recognizes(path)
            ? new SurviveRecording(path, capture ?? new(), (options ?? new()).Listener).Read()
            : Read(TableInput.FromFile(path), capture ?? new(), options ?? new());

    internal static LighthouseCapture Read(TableInput input, CaptureOptions capture, ReadOptions options)
    {
        (List<Cycle> cycles, Tally dropped) = ([], new());
        var decoder = new Version1Decoder(capture.TickRate, new(dropped, cycles.Add));
        foreach (Pulse pulse in Table.Read(input, Schema, options, ToPulse))
        {
            decoder.Add(pulse);
        }

        decoder.Finish();
        if (
            Math.Abs(decoder.ApparentTickRate / capture.TickRate - 1) is > 2e-3 and var mismatch
            && (cycles.Count == 0 || mismatch < 0.5)
        )
        {
            throw new LvmException(
                Invariant(
                    $"The flashes do not come 120 times a second at a tick rate of {capture.TickRate / 1e6:G4}e6. They would with -TickRate {decoder.ApparentTickRate / 1e6:G3}e6."
                ),
                new(input.Name)
            );
        }

        return Finish(
            input.Name,
            capture.Point ?? Path.GetFileName(input.Name).Split('.')[0],
            cycles,
            dropped,
            null,
            options.Listener
        );
    }

    internal static LighthouseCapture Finish(
        string path,
        string point,
        List<Cycle> cycles,
        Tally dropped,
        Sensors.Body? body,
        IListener listener
    ) =>
        cycles.Count > 0
        && new LighthouseCapture(path, point, cycles, dropped, body, listener) is { Observations.Count: > 0 } capture
            ? capture
            : throw new LvmException(
                $"No sweep of a Lighthouse station was found. Is -TickRate that of the receiver's clock?{(dropped.Total > 0 ? $" Dropped: {dropped.ToList()}." : "")}",
                new(path)
            );

    internal static Pulse ToPulse(Row row)
    {
        // Some loggers print the 32-bit counter as a signed number.
        double start = Math.Round(row.Number(Start));
        return new(
            row.Name(Channel),
            (long)(start is < 0 and >= int.MinValue ? start + (1L << 32) : row.NotNegative(Start) ?? 0),
            row.NotNegative(Length) ?? row.Number(Length)
        );
    }

    internal static void Write(string path, IEnumerable<Pulse> pulses, bool replace) =>
        OutputFile.Write(path, replace, file =>
            TableWriter.Write<Pulse>(
                file,
                [.. pulses],
                [
                    new(Channel, pulse => pulse.Channel),
                    new(Start, pulse => pulse.Start),
                    new(Length, pulse => pulse.Length),
                ],
                always: 3
            )
        );
}
