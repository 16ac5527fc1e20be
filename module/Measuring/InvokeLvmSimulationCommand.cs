using System.Collections;
using LvmTools.Sensors;
using LvmTools.Simulation;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsLifecycle.Invoke, "LvmSimulation", DefaultParameterSetName = nameof(Point))]
[OutputType(typeof(Observation))]
public sealed class InvokeLvmSimulationCommand : LvmCmdlet
{
    private Simulator _simulator = null!;

    [Parameter(Mandatory = true, Position = 0)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(Point))]
    [Alias("InputObject")]
    public object[] Point { get; set; } = [];

    [Parameter(Mandatory = true, ParameterSetName = nameof(Position))]
    public double[]? Position { get; set; }

    [Parameter(ParameterSetName = nameof(Position))]
    [ValidatePositive]
    public int Count { get; set; } = 1;

    [Parameter(ParameterSetName = nameof(Position))]
    [ValidatePositive]
    public double? Rate { get; set; }

    [Parameter]
    public object? Body { get; set; }

    [Parameter]
    [ValidateNotNull]
    public double[] Orientation { get; set; } = [0, 0, 0];

    [Parameter]
    [ValidateNotNull]
    public object[]? Obstacle { get; set; }

    [Parameter]
    public Face Face { get; set; }

    [Parameter]
    [ValidateNotNull]
    public string[] Hide { get; set; } = [];

    [Parameter]
    [ValidateNotNull]
    [ValidateCount(2, 2)]
    public double[]? During { get; set; }

    [Parameter]
    public Hashtable? Fault { get; set; }

    [Parameter]
    [ValidateRange(0.0, 1.0)]
    public double FaultRate { get; set; } = 1;

    [Parameter]
    [ValidateRange(0.0, 1e6)]
    public double NoiseScale { get; set; } = 1;

    [Parameter]
    public int Seed { get; set; } = 1;

    private protected override void Begin()
    {
        Network network = ToNetwork(Network);
        _simulator = new(
            network,
            new()
            {
                Seed = Seed,
                Body = ToBody(Body),
                NoiseScale = NoiseScale,
                Faults = Faults.From(Fault, network),
                FaultRate = FaultRate,
                Face = Face,
                Hidden = Hide,
                During = During is [var from, var to] ? (from, to) : null,
                Obstacle = ToObstacle(Obstacle),
            }
        );
    }

    private protected override void Process()
    {
        IEnumerable<IPoint> points = Position is null
            ? ToPoints(Point)
            : Enumerable
                .Range(0, Count)
                .Select(i => new NamedPoint(
                    Rate is null ? Invariant($"P{i + 1}") : "P1",
                    ToVector(Position, nameof(Position))
                )
                {
                    Time = i / Rate,
                });
        WriteAll(points.Select(point => _simulator.Observe(point, ToVector(Orientation, nameof(Orientation)))));
    }
}
