using LvmTools.Geometry;
using LvmTools.Planning;
using LvmTools.Planning.Placing;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Optimize, "LvmBody", DefaultParameterSetName = nameof(Point))]
[OutputType(typeof(BodyPlan))]
public sealed class OptimizeLvmBodyCommand : PlanningCmdlet
{
    [Parameter(Mandatory = true)]
    public object Body { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public int Count { get; set; }

    [Parameter]
    [ValidateRange(0.0, 180.0)]
    public double Tilt { get; set; } = 30;

    [Parameter]
    [ValidateRange(1.0, 180.0)]
    public double Acceptance { get; set; } = Site.HalfSpace;

    private protected override void Process()
    {
        Pose[] poses = TargetChoice.PosesAt(Sites(), Tilt, Seed);
        WriteObject(BodyPlan.Make(ToNetwork(Network), ToBody(Body), Count, poses, Acceptance, Options(), this));
    }
}
