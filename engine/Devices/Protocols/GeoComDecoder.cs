using System.Globalization;
using System.Text.RegularExpressions;
using LvmTools.Formats.Tables;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Devices.Protocols;

/// <summary>A Leica total station over GeoCOM. Each observation takes two requests: start a distance, then fetch it with the angles.</summary>
internal sealed partial class GeoComDecoder(DeviceOptions options) : LineDecoder(options)
{
    private const string StartDistance = "%R1Q,2008:1,1\r\n",
        Fetch = "%R1Q,2108:3000,1\r\n";

    /// <summary>A request is given up after this many seconds; the instrument itself waits three for a distance.</summary>
    private const double Patience = 4;

    private readonly HashSet<int> _reported = [];
    private string _next = StartDistance;
    private string? _outstanding;
    private double _notBefore = double.NegativeInfinity;

    public override string? Request(double time)
    {
        if (time < _notBefore)
        {
            return null;
        }

        // A fetch without a fresh start would return the last distance with new angles.
        (_outstanding, _next, _notBefore) = (_next, StartDistance, time + Patience);
        return _outstanding;
    }

    public override void Break()
    {
        base.Break();
        (_next, _outstanding, _notBefore) = (StartDistance, null, double.NegativeInfinity);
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
        if (code != 0 && _reported.Add(code))
        {
            Warnings.Enqueue(Invariant($"The instrument answered with code {code}: {meaning}."));
        }

        (_next, _outstanding, _notBefore) = (
            _outstanding == StartDistance && values.Length == 0 && hasAngles ? Fetch : StartDistance,
            null,
            hasAngles ? time : time + 0.2
        );
        if (!hasAngles || values.Length == 0)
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
