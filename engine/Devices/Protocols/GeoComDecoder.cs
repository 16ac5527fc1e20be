using System.Globalization;
using System.Text.RegularExpressions;
using LvmTools.Formats.Tables;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Devices.Protocols;

/// <summary>A Leica total station over GeoCOM. Each observation takes two requests: start a distance, then fetch it with the angles.</summary>
internal sealed partial class GeoComDecoder(DeviceOptions options) : LineDecoder(options)
{
    private const string StartDistance = "%R1Q,2008:1,1\r\n";

    /// <summary>In seconds: how long a reply may take beyond the instrument's own wait, and the pause after a refusal.</summary>
    private const double Patience = 4;
    private const double Pause = 0.2;

    /// <summary>The instrument waits for a distance for this share of the timeout, and at most so many seconds.</summary>
    private const double WaitingShare = 0.8;
    private const double LongestWait = 30;

    /// <summary>A fetch gives the last distance with the present angles, so it must follow its start within this many seconds.</summary>
    private const double Freshness = 1;

    private Step _step;
    private bool _isStale;
    private double _notBefore = double.NegativeInfinity;
    private int _measurements;

    private enum Step
    {
        Idle,
        Starting,
        Started,
        Fetching,
    }

    public override bool AnswersRequests => true;

    private double Wait => Demand.Timeout > 0 ? Math.Min(WaitingShare * Demand.Timeout, LongestWait) : LongestWait;

    public override byte[]? Request(double time)
    {
        bool mayFetch = _step == Step.Started && !_isStale && time < _notBefore + Freshness;
        return time < _notBefore
            ? null
            : Ascii(mayFetch ? Invariant($"%R1Q,2108:{1000 * Wait:0},1\r\n") : StartDistance);
    }

    public override void Sent(double time, byte[] bytes)
    {
        bool isStart = bytes.AsSpan().SequenceEqual(Ascii(StartDistance));
        _step = isStart ? Step.Starting : Step.Fetching;
        _isStale &= !isStart;
        _notBefore = time + Patience + (isStart ? 0 : Wait);
    }

    public override void Mark() => _isStale = _step != Step.Idle;

    public override void Break()
    {
        base.Break();
        _step = Step.Idle;
        _isStale = false;
        _notBefore = double.NegativeInfinity;
    }

    protected override string? Read(double time, string line)
    {
        if (Reply().Match(line.Trim()) is not { Success: true } reply)
        {
            return "half or spliced line";
        }

        int link = int.Parse(reply.Groups["link"].Value, CultureInfo.InvariantCulture),
            code = link != 0 ? link : int.Parse(reply.Groups["code"].Value, CultureInfo.InvariantCulture);
        double[] values =
        [
            .. reply
                .Groups["value"]
                .Captures.Select(value => NumberReader.TryPlain(value.Value, out double number) ? number : double.NaN),
        ];
        (bool hasAngles, bool hasDistance, string meaning) =
            link != 0 ? (false, false, "the request did not get through") : Meaning(code);
        // Replies come in turn, so one of the wrong kind answers a request that was given up.
        if (values.Length > 0 ? _step == Step.Starting : code == 0 && _step == Step.Fetching)
        {
            return null;
        }

        _step = _step == Step.Starting && hasAngles ? Step.Started : Step.Idle;
        _notBefore = hasAngles ? time : time + Pause;
        if (_isStale)
        {
            return null;
        }

        bool gives = hasAngles && values.Length > 0;
        _measurements += gives ? 1 : 0;
        if (code != 0 && (gives || !hasAngles))
        {
            Warnings.Enqueue(
                Invariant(
                    $"{(gives ? $"Measurement {_measurements} came" : "The instrument answered")} with code {code}: {meaning}."
                )
            );
        }

        if (!gives)
        {
            return hasAngles ? null : Invariant($"reply with code {code} ({meaning})");
        }

        if (values is not [>= -7 and <= 7, >= 0 and <= 7, >= 0 and < 1e5])
        {
            return "half or spliced line";
        }

        Emit(
            time,
            TotalStation.Readings(
                Options.Sensor,
                values[0] / Angle.Degree,
                values[1] / Angle.Degree,
                hasDistance ? 1000 * values[2] : null
            )
        );
        return null;
    }

    /// <summary>A code other than zero can still come with numbers, so the code decides which of them count.</summary>
    private static (bool HasAngles, bool HasDistance, string Meaning) Meaning(int code) =>
        code switch
        {
            0 => (true, true, ""),
            1283 or 1284 => (
                true,
                true,
                "the values are kept, but are not fully corrected or guaranteed; check the levelling"
            ),
            1285 or 1288 or 1289 => (true, false, "angles only, no distance; check the aim at the prism"),
            1290 => (false, false, "no valid angle; check the levelling"),
            1292 => (false, false, "no distance; check the aim at the prism"),
            1293 => (false, false, "busy"),
            _ => (false, false, "an error; see the instrument's display"),
        };

    [GeneratedRegex(
        @"^%R1P,(?<link>[0-9]{1,5})(,[0-9]+){0,2}:(?<code>[0-9]{1,5})(,(?<value>[-+0-9.eE]+))*$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Reply();
}
