using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Simulation;

namespace LvmTools.Devices.Emulators;

/// <summary>What an emulated instrument looks at. A script changes it between measurements, as an operator would.</summary>
internal sealed class Scene(Network network, SimulationOptions options)
{
    private Simulator _simulator = new(network, options);

    public Network Network => network;
    public SimulationOptions Options { get; private set; } = options;

    /// <summary>Of the point, or of the body's tip.</summary>
    public Pose Pose { get; set; } = Pose.At(new(500, 600, 800));

    /// <summary>A small room with a typical network of the protocol's kind.</summary>
    public static Network Typical(Protocol protocol)
    {
        Vec3[] corners =
        [
            new(-2000, -1800, 3000),
            new(3000, -1600, 2200),
            new(3200, 2800, 3100),
            new(-1900, 3000, 1700),
            new(500, 600, 3600),
            new(600, -2400, 600),
        ];
        Sensor Beacon(Vec3 at, string name, double sigma) =>
            new Sensor(name, SensorKind.Distance) { SigmaDistance = sigma }.At(Pose.At(at));
        Sensor Station(int i, double yaw) =>
            new Sensor(Invariant($"{i}"), SensorKind.LighthouseV2) { Channel = i }.At(
                new(corners[2 * i], Rotations.Exp(yaw * Vec3.UnitZ) * Rotations.Exp(0.55 * Vec3.UnitY))
            );
        return new(
            protocol switch
            {
                Protocol.Dwm1001 => corners.Take(4).Select((at, i) => Beacon(at, Invariant($"1A0{i + 1}"), 50)),
                Protocol.GeoCom =>
                [
                    new Sensor("S1", SensorKind.Polar)
                    {
                        SigmaDistance = 0.6,
                        SigmaAzimuth = 0.0003,
                        SigmaElevation = 0.0003,
                    }.At(Pose.At(new(4000, 0, 1500))),
                ],
                Protocol.EmScon =>
                [
                    new Sensor("S1", SensorKind.Polar)
                    {
                        SigmaDistance = 0.01,
                        SigmaAzimuth = 0.0003,
                        SigmaElevation = 0.0003,
                    }.At(Pose.At(new(4000, 0, 1500))),
                ],
                Protocol.LighthouseDeck => [Station(0, 0.77), Station(1, -2.46)],
                _ => corners.Select(
                    (at, i) => Beacon(at, Invariant($"B{i + 1}"), protocol == Protocol.Cricket ? 10 : 2)
                ),
            }
        );
    }

    /// <summary>A new seed keeps the noise from repeating itself.</summary>
    public void Change(SimulationOptions changed)
    {
        Options = changed with { Seed = Options.Seed + 1 };
        _simulator = new(network, Options);
    }

    public Reading[] Observe() => _simulator.Observe("", Pose).Items;
}
