using LvmTools.Formats;
using LvmTools.Geometry;
using LvmTools.Lighthouse;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(
    VerbsData.Export,
    "LighthouseSimulation",
    SupportsShouldProcess = true,
    DefaultParameterSetName = nameof(Position)
)]
[OutputType(typeof(void))]
public sealed class ExportLighthouseSimulationCommand : ExportCmdlet
{
    [Parameter(Mandatory = true)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public object Body { get; set; } = null!;

    [Parameter(Mandatory = true, ParameterSetName = nameof(Pivot))]
    public double[]? Pivot { get; set; }

    [Parameter(ParameterSetName = nameof(Pivot))]
    public double Arc { get; set; } = 360;

    [Parameter(Mandatory = true, ParameterSetName = nameof(Position))]
    public double[] Position { get; set; } = [];

    [Parameter(ParameterSetName = nameof(Position))]
    [ValidateNotNull]
    public object[]? Waypoint { get; set; }

    [Parameter(ParameterSetName = nameof(Position))]
    [ValidateNotNull]
    public double[] Orientation { get; set; } = [0, 0, 0];

    [Parameter(ParameterSetName = nameof(Position))]
    [ValidateNotNull]
    public double[] Spin { get; set; } = [0, 0, 0];

    [Parameter]
    [ValidateRange(0.1, 3600)]
    public double Duration { get; set; } = 10;

    [Parameter]
    [ValidateRange(1e5, 1e12)]
    public double TickRate { get; set; } = 48e6;

    [Parameter]
    [ValidateRange(0.0, 1e6)]
    public double NoiseScale { get; set; } = 1;

    [Parameter]
    public int Seed { get; set; } = 1;

    private protected override void Export(string path)
    {
        Mat3 orientation = Rotations.FromDegrees(ToVector(Orientation, nameof(Orientation)));
        Func<double, Pose> motion = Pivot is not null
            ? SignalSimulator.Swivel(ToVector(Pivot, nameof(Pivot)), Arc, Duration)
            : SignalSimulator.Travel(
                [ToVector(Position, nameof(Position)), .. ToPoints(Waypoint).Select(point => point.Position())],
                orientation,
                ToVector(Spin, nameof(Spin)),
                Duration
            );
        CaptureFile.Write(
            path,
            new SignalSimulator(ToNetwork(Network), ToBody(Body), motion, Seed, NoiseScale).Pulses(Duration, TickRate),
            Force
        );
    }
}
