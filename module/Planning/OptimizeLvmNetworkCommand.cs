using LvmTools.Planning;
using LvmTools.Planning.Placing;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Optimize, "LvmNetwork", DefaultParameterSetName = nameof(Point))]
[OutputType(typeof(NetworkPlan))]
public sealed class OptimizeLvmNetworkCommand : PlanningCmdlet
{
    [Parameter(Mandatory = true)]
    public object[] Mount { get; set; } = [];

    [Parameter]
    [ValidatePositive]
    public double? MountStep { get; set; }

    [Parameter]
    public PlacementGoal? Goal { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? RequiredSigma { get; set; }

    private protected override void Process()
    {
        (Geometry.Bounds[] regions, object[] lists) = SplitOffBoxes(Mount, nameof(Mount));
        Site[] mounts = [.. ToPoints(lists).Select(Site.Of), .. Sampling.Mounts(regions, MountStep)];
        PlacementOptions options = Options() with { Goal = Goal, RequiredSigma = RequiredSigma };
        WriteObject(new Placer(ToNetwork(Network), Sites(), mounts, options, this).Place());
    }
}
