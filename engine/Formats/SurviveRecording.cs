using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using LvmTools.Formats.Text;
using LvmTools.Geometry;
using LvmTools.Lighthouse;
using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;

namespace LvmTools.Formats;

/// <summary>A libsurvive recording: lines of host time, device, tag and fields. Only the raw light and the bodies are read.</summary>
internal sealed partial class SurviveRecording(string path, CaptureOptions options, IListener listener)
{
    private readonly Dictionary<string, (Body Body, Dictionary<long, string> ByChannel)> _bodies = [];
    private readonly List<Cycle> _cycles = [];
    private readonly Tally _dropped = new();

    public static bool Recognizes(string path) => Opening().IsMatch(InputFile.Opening(path));

    public LighthouseCapture Read()
    {
        // A version 2 recording may open with some pulses that were taken for version 1.
        List<Cycle> secondCycles = [];
        var first = new Version1Decoder(options.TickRate, new(_dropped, _cycles.Add));
        var second = new Version2Decoder(options.TickRate, new(_dropped, secondCycles.Add));
        (string? device, HashSet<string> lit) = (options.Device, []);
        foreach (Line line in InputFile.Lines(path, listener))
        {
            string[] words = line.Text.Split([' ', '\t'], 8, StringSplitOptions.RemoveEmptyEntries);
            if (words is [_, var owner, "CONFIG", ..])
            {
                ReadBody(owner, line);
                device ??= owner;
            }
            else if (
                words is [_, var source, "C" or "Y" or "W", ..]
                && lit.Add(source) is var _
                && source == (device ??= source)
            )
            {
                long Field(int index) =>
                    index < words.Length
                    && long.TryParse(
                        words[index],
                        NumberStyles.AllowLeadingSign,
                        CultureInfo.InvariantCulture,
                        out long value
                    )
                        ? value & uint.MaxValue
                        : -1;
                (long a, long b, long c) = (Field(3), Field(4), Field(5));
                if (!line.IsEnded || Math.Min(a, Math.Min(b, c)) < 0 || (words[2] != "C" && a > 15))
                {
                    _dropped.Add("malformed line");
                }
                else if (words[2] == "Y")
                {
                    second.AddZero((int)a, b, c != 0);
                }
                else if (words[2] == "W")
                {
                    second.AddHit((int)a, c, Invariant($"{b}"));
                }
                else if (
                    (
                        _bodies.TryGetValue(source, out var known)
                            ? known.ByChannel.GetValueOrDefault(a)
                            : Invariant($"{a}")
                    ) is
                    { } target
                )
                {
                    first.Add(new(target, b, c));
                }
                else
                {
                    _dropped.Add("pulse on a channel without a photodiode");
                }
            }
        }

        first.Finish();
        second.Finish();
        if (options.Device is null && lit.Count > 0 && !lit.Contains(device!))
        {
            return new SurviveRecording(path, options with { Device = lit.First() }, listener).Read();
        }

        if (device is null || !lit.Contains(device))
        {
            throw new LvmException(
                lit.Count == 0
                    ? "The recording holds no raw light (C, Y or W lines)."
                    : $"The recording has no device {Words.Quote(device!)}; it has {Words.List(lit)}.",
                new(path)
            );
        }

        if (options.Device is null && lit.Count > 1)
        {
            listener.OnWarning(
                $"{path}: The recording has the devices {Words.List(lit)}. This is {device}; -Device picks another."
            );
        }

        return CaptureFile.Finish(
            path,
            options.Point ?? device,
            secondCycles.Count > _cycles.Count ? secondCycles : _cycles,
            _dropped,
            _bodies.GetValueOrDefault(device).Body,
            listener
        );
    }

    [GeneratedRegex(@"^\s*\d+\.\d+ +(INFO LOG|OPTION|\S+ +(CONFIG|C|Y|W|I|i|POSE|LH_POSE)) ", RegexOptions.Multiline)]
    private static partial Regex Opening();

    /// <summary>Targets are named by their index in the device's list, which is in metres.</summary>
    private void ReadBody(string device, Line line)
    {
        try
        {
            _bodies[device] = JsonFormat.Parse(
                line.Text[(line.Text.IndexOf(" CONFIG", StringComparison.Ordinal) + 7)..],
                new(path, line.Number),
                root =>
                {
                    JsonElement light = root.Required("lighthouse_config");
                    Vec3[] Vectors(string name) =>
                        [.. light.Optional(name)?.EnumerateArray().Select(item => Vec3.From(item.Numbers())) ?? []];
                    (Vec3[] points, Vec3[] normals) = (Vectors("modelPoints"), Vectors("modelNormals"));
                    Target[] targets =
                    [
                        .. points.Select(
                            (at, i) =>
                                new Target(Invariant($"{i}"), 1000 * at.X, 1000 * at.Y, 1000 * at.Z)
                                {
                                    Normal = i < normals.Length && normals[i].Length > 0 ? normals[i] : null,
                                }
                        ),
                    ];
                    double[] channels = light.Optional("channelMap")?.Numbers()
                        ?? [.. targets.Select((_, i) => (double)i)];
                    return (
                        new Body(targets),
                        channels.Zip(targets).ToDictionary(pair => (long)pair.First, pair => pair.Second.Name)
                    );
                }
            );
        }
        catch (LvmException problem)
        {
            listener.OnWarning(
                $"{path}, line {line.Number}: The body of {Words.Quote(device)} cannot be read. {problem.Cause}"
            );
        }
    }
}
