using LvmTools.Geometry;
using LvmTools.Planning.Placing;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

/// <summary>A cmdlet that searches for the best way to measure some points, or a box.</summary>
public abstract class PlanningCmdlet : LvmCmdlet
{
    private const string Box = "Box";

    private protected PlanningCmdlet() { }

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true, ParameterSetName = nameof(Point))]
    public object[]? Point { get; set; }

    [Parameter(Mandatory = true, ParameterSetName = Box)]
    public double[] From { get; set; } = [];

    [Parameter(Mandatory = true, ParameterSetName = Box)]
    public double[] To { get; set; } = [];

    [Parameter(ParameterSetName = Box)]
    [ValidatePositive]
    public double? Step { get; set; }

    [Parameter]
    [ValidateNotNull]
    public object[]? Obstacle { get; set; }

    [Parameter]
    [ValidateRange(0.0, 1e6)]
    public double Effort { get; set; } = 1;

    [Parameter]
    public int Seed { get; set; } = 1;

    [Parameter]
    [ValidatePositive]
    public int? ThrottleLimit { get; set; }

    private protected Site[] Sites() =>
        Point is null
            ? Sampling.Sites(Bounds.Of([ToVector(From, nameof(From)), ToVector(To, nameof(To))]), Step)
            : [.. ToPoints(Point).Select(Site.Of)];

    private protected Planning.PlacementOptions Options() =>
        new()
        {
            Obstacle = ToObstacle(Obstacle),
            Effort = Effort,
            Seed = Seed,
            Threads = ThrottleLimit,
        };
}
