using System.Globalization;
using LvmTools.Geometry;
using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Lighthouse;

/// <summary>Makes the light that a moving body's photodiodes would see. Times are ticks of 48 MHz.</summary>
/// <param name="motion">The pose of the body's own frame at a time in seconds.</param>
/// <param name="noiseScale">A factor on the stations' sigmas.</param>
internal sealed class SignalSimulator(
    Network network,
    Body body,
    Func<double, Pose> motion,
    int seed = 1,
    double noiseScale = 1
)
{
    private readonly SeededRandom _random = new(seed);

    /// <summary>A body that turns to and fro about the vertical through one of its points, which stands at the origin.</summary>
    public static Func<double, Pose> Swivel(Vec3 pivot, double arcDegrees, double seconds) =>
        time =>
            new Pose(
                default,
                Rotations.Exp(arcDegrees * Angle.Degree * (1 - Math.Cos(Math.Tau * time / seconds)) / 2 * Vec3.UnitZ)
            ) * Pose.At(-pivot);

    /// <summary>A body that passes through positions at an even pace, turning steadily.</summary>
    public static Func<double, Pose> Travel(Vec3[] path, Mat3 orientation, Vec3 degreesPerSecond, double seconds) =>
        time =>
        {
            double along = Math.Clamp(time / seconds, 0, 1) * (path.Length - 1);
            (Vec3 from, Vec3 to) = (path[(int)along], path[Math.Min((int)along + 1, path.Length - 1)]);
            return new(
                from + (along - (int)along) * (to - from),
                Rotations.Exp(time * Angle.Degree * degreesPerSecond) * orientation
            );
        };

    /// <summary>Endless version 1 pulses, one frame at a time.</summary>
    public IEnumerable<(Target Target, double Start, double Length)[]> Version1()
    {
        PreparedSensor[] stations = Stations(SensorKind.LighthouseV1);
        bool[][] bits = [.. stations.Select((station, i) => Broadcast(station, stations.Length == 1 ? 0 : i + 1))];
        for (long frame = 0; ; frame++)
        {
            List<(Target Target, double Start, double Length)> pulses = [];
            int axis = (int)(frame % 2);
            foreach ((int index, PreparedSensor station) in stations.Index())
            {
                double flash = frame * Signal.Frame + index * Signal.SecondFlash;
                bool sweeps = frame / 2 % stations.Length == index;
                double length =
                    Signal.ShortestFlash
                    + Signal.FlashStep * (axis + (bits[index][frame % bits[index].Length] ? 2 : 0) + (sweeps ? 0 : 4));
                foreach (Target target in body.Targets.Where(target => Sees(station, target, flash)))
                {
                    pulses.Add((target, flash, length - 40 * _random.Uniform()));
                    double width = 150 + 100 * _random.Uniform();
                    pulses.AddRange(
                        sweeps
                            ?
                            [
                                (
                                    target,
                                    Strike(station, target, axis, flash + Signal.Frame / 2, Signal.Frame / Math.PI)
                                        - width / 2,
                                    width
                                ),
                            ]
                            : []
                    );
                }
            }

            yield return [.. pulses.OrderBy(pulse => pulse.Start)];
        }
    }

    /// <summary>Endless version 2 hits, one turn at a time, each with its station's channel, rotor zero and data bit.</summary>
    public IEnumerable<(Target Target, double Time, int Channel, double Zero, bool Bit)[]> Version2()
    {
        PreparedSensor[] stations = Stations(SensorKind.LighthouseV2);
        int[] channels = [.. stations.Select(ChannelOf)];
        bool[][] bits = [.. stations.Select((station, i) => Broadcast(station, channels[i]))];
        long[] turns = new long[stations.Length];
        double ZeroOf(int i) => (turns[i] + 0.37 * i % 1) * Signal.Period(channels[i]);
        while (true)
        {
            int next = Enumerable.Range(0, stations.Length).MinBy(ZeroOf);
            (double zero, double perRadian, bool bit) = (
                ZeroOf(next),
                Signal.Period(channels[next]) / Math.Tau,
                bits[next][turns[next]++ % bits[next].Length]
            );
            yield return
            [
                .. from axis in Enumerable.Range(0, 2)
                from target in body.Targets
                where Sees(stations[next], target, zero)
                select (
                    target,
                    Strike(stations[next], target, axis, zero + Signal.Ahead(axis) * perRadian, perRadian),
                    channels[next],
                    zero,
                    bit
                ),
            ];
        }
    }

    /// <summary>Version 1 pulses as a receiver with a wrapping 32-bit clock would log them.</summary>
    public IEnumerable<Pulse> Pulses(double seconds, double tickRate)
    {
        double scale = tickRate / Signal.TickRate,
            start = _random.Uniform() * uint.MaxValue;
        return Version1()
            .Take((int)Math.Ceiling(120 * seconds))
            .SelectMany(frame => frame)
            .Select(pulse => new Pulse(
                pulse.Target.Name,
                (long)Math.Round(start + scale * pulse.Start) & uint.MaxValue,
                Math.Round(scale * pulse.Length)
            ));
    }

    /// <summary>A station with no id and no distortion sends no info block.</summary>
    private static bool[] Broadcast(PreparedSensor station, int mode) =>
        station.Stated is { Uid: null, Factory1: null }
            ? [false]
            : new InfoBlock(
                station.Stated.Uid is { } uid
                    ? uint.Parse(uid, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
                    : (uint)station.Index + 1,
                0,
                mode,
                station.Stated.Factory1 ?? default,
                station.Stated.Factory2 ?? default
            )
            {
                Up = station.Stated.Up,
            }.ToBits(station.Stated.Kind == SensorKind.LighthouseV2);

    public static int ChannelOf(PreparedSensor station) =>
        station.Stated.Channel
        ?? (int.TryParse(station.Name, out int named) && named is >= 0 and < 16 ? named : station.Index % 16);

    public PreparedSensor[] Stations(SensorKind kind)
    {
        int most = kind == SensorKind.LighthouseV1 ? 2 : 16;
        PreparedSensor[] stations = [.. network.Prepared.Where(station => station.Stated.Kind == kind)];
        return stations.Length > 0 && stations.Length <= most && Array.TrueForAll(stations, station => station.IsPosed)
            ? stations
            : throw new LvmException(
                Invariant($"This simulation needs a network with 1 to {most} {kind} stations, all of known pose.")
            );
    }

    private bool Sees(PreparedSensor station, Target target, double time) =>
        motion(time / Signal.TickRate) is var pose
        && pose.ToGlobal(target.Position) is var at
        && station.Sees(at)
        && (target.Normal is not { } normal || (pose.Rotation * normal).Dot(station.Pose.Origin - at) > 0);

    /// <summary>When the plane meets the moving photodiode. The plane is far faster, so a fixed-point iteration settles at once.</summary>
    private double Strike(PreparedSensor station, Target target, int axis, double ahead, double ticksPerRadian)
    {
        double time = ahead;
        for (int round = 0; round < 4; round++)
        {
            time =
                ahead
                + ticksPerRadian
                    * station.Model.Predict(
                        Sweeps.OfAxis(axis),
                        station.Pose.ToLocal(motion(time / Signal.TickRate).ToGlobal(target.Position)),
                        out _
                    );
        }

        return time
            + ticksPerRadian * noiseScale * station.Sigma(Quantity.Sweep1, 0)!.Value * Angle.Degree * _random.Normal();
    }
}
