using LvmTools.Planning;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LvmUncertainty")]
[OutputType(typeof(Uncertainty))]
public sealed class MeasureLvmUncertaintyCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true, Position = 1)]
    public double[] Position { get; set; } = [];

    [Parameter]
    [ValidateRange(2, 1_000_000_000_000)]
    public long Trials { get; set; } = 100_000;

    [Parameter]
    public int Seed { get; set; } = 1;

    [Parameter]
    [ValidatePositive]
    public int? ThrottleLimit { get; set; }

    [Parameter]
    [ValidateNotNull]
    public object[]? Obstacle { get; set; }

    private protected override void Process()
    {
        Geometry.Vec3 position = ToVector(Position, nameof(Position));
        Sensors.Network inSight = MonteCarlo.InSight(ToNetwork(Network), position, ToObstacle(Obstacle));
        WriteObject(MonteCarlo.Run(inSight, position, Trials, Seed, ThrottleLimit, this));
    }
}
