using LvmTools.Devices.Protocols;
using LvmTools.Geometry;
using LvmTools.Lighthouse;
using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;

namespace LvmTools.Devices.Emulators;

internal sealed class LighthouseDeckEmulator : Emulator
{
    /// <summary>The photodiodes of Bitcraze's deck: a rectangle of 30 by 15 mm.</summary>
    public static readonly Body Deck = new([
        new("0", -15, 7.5, 0),
        new("1", -15, -7.5, 0),
        new("2", 15, 7.5, 0),
        new("3", 15, -7.5, 0),
    ]);

    private readonly IEnumerator<IEnumerable<byte[]>> _batches;
    private readonly double _interval;
    private readonly Scene _scene;
    private Pose _pose;
    private double _marked = double.NegativeInfinity;

    public LighthouseDeckEmulator(Scene scene)
    {
        (_scene, _pose, Body body) = (scene, scene.Pose, scene.Options.Body ?? Deck);
        if (body.Targets.Any(target => target.Name is not ("0" or "1" or "2" or "3")))
        {
            throw new LvmException("The deck has four inputs, so the body's targets must be named 0 to 3.");
        }

        var signal = new SignalSimulator(
            scene.Network,
            body,
            _ => scene.Pose * Pose.At(-(body.Tip ?? default)),
            scene.Options.Seed,
            scene.Options.NoiseScale
        );
        bool isFirstVersion = scene.Network.Sensors.Any(sensor => sensor.Kind == SensorKind.LighthouseV1);
        PreparedSensor[] stations = signal.Stations(isFirstVersion ? SensorKind.LighthouseV1 : SensorKind.LighthouseV2);
        foreach ((int order, PreparedSensor station) in stations.Index())
        {
            Names[Invariant($"{(isFirstVersion ? order : SignalSimulator.ChannelOf(station))}")] = station.Name;
        }

        _interval =
            (
                isFirstVersion
                    ? Signal.Frame
                    : 1 / stations.Sum(station => 1 / Signal.Period(SignalSimulator.ChannelOf(station)))
            ) / Signal.TickRate;
        _batches = (
            isFirstVersion
                ? signal
                    .Version1()
                    .Select(frame =>
                        frame.Select(pulse => Frame(pulse.Target, pulse.Start, pulse.Length, null, false, 0))
                    )
                : signal
                    .Version2()
                    .Select(turn =>
                        turn.GroupBy(hit => Math.Round((hit.Time - turn[0].Time) / 2e5))
                            .SelectMany(sweep =>
                                sweep
                                    .OrderBy(hit => hit.Time)
                                    .Select(
                                        (hit, i) =>
                                            Frame(
                                                hit.Target,
                                                hit.Time,
                                                200,
                                                i == 0 ? null : hit.Channel,
                                                hit.Bit,
                                                i == 1 ? hit.Time - hit.Zero : 0
                                            )
                                    )
                            )
                    )
        ).GetEnumerator();
    }

    public override byte[] Next()
    {
        // A body cannot jump, so while it is carried to a new place the stations do not see it.
        for (int hidden = _scene.Pose == _pose ? 0 : (int)(0.1 / _interval); hidden >= 0; hidden--)
        {
            _batches.MoveNext();
            Time += _interval;
        }

        _pose = _scene.Pose;
        bool marks = Time > _marked + 0.5;
        _marked = marks ? Time : _marked;
        return
        [
            .. Enumerable.Repeat((byte)0xFF, marks ? DeckFrames.Length : 0),
            .. _batches.Current.SelectMany(frame => frame),
        ];
    }

    /// <summary>Times come in ticks of 48 MHz; the deck counts at 24 MHz, and its offsets at 6 MHz.</summary>
    private static byte[] Frame(Target target, double time, double width, int? channel, bool bit, double offset)
    {
        static byte[] Little(double value, int count) =>
            [.. Enumerable.Range(0, count).Select(i => (byte)((long)Math.Round(value) >> (8 * i)))];
        return
        [
            (byte)((target.Name[0] - '0') | (bit ? 4 : 0) | (channel << 3 ?? 0xFC)),
            .. Little(width / 2, 2),
            .. Little(offset / 8, 3),
            // The bits that were received from the beam.
            .. Little(channel is null ? 0 : Math.Abs(time) * 7919 % (1 << 16), 3),
            .. Little(time / 2, 3),
        ];
    }
}
