using LvmTools.Features;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

/// <summary>A cmdlet that works on all the points of its pipeline.</summary>
public abstract class PointCmdlet : LvmCmdlet
{
    private readonly List<object> _piped = [];

    private protected PointCmdlet() { }

    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    [Alias("InputObject", "Path")]
    public object[] Point { get; set; } = [];

    private protected List<IPoint> Points => ToPoints(_piped);

    private protected sealed override void Process() => _piped.AddRange(Point);
}

[Cmdlet(VerbsDiagnostic.Measure, "LvmFeature")]
[OutputType(typeof(Feature))]
public sealed class MeasureLvmFeatureCommand : PointCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public Shape Shape { get; set; }

    [Parameter]
    public string? Name { get; set; }

    [Parameter]
    [ValidateRange(0.0, 1e6)]
    public double ProbeRadius { get; set; }

    [Parameter]
    public ProbeSide? Side { get; set; }

    [Parameter]
    [ValidateNotNull]
    public double[]? Outward { get; set; }

    [Parameter]
    [ValidateNotNull]
    public double[]? Axis { get; set; }

    private protected override void Begin()
    {
        if (Shape is not (Shape.Cylinder or Shape.Cone))
        {
            Refuse("to this shape, only to a cylinder or a cone", nameof(Axis));
        }
    }

    private protected override void End() =>
        WriteObject(
            FeatureFitter.Fit(
                Points,
                Shape,
                new()
                {
                    Name = Name,
                    ProbeRadius = ProbeRadius,
                    Side = Side,
                    Outward = Outward is null ? null : ToVector(Outward, nameof(Outward)),
                    Axis = Axis is null ? null : ToVector(Axis, nameof(Axis)),
                },
                this
            )
        );
}

[Cmdlet(VerbsData.Compare, "LvmPoint")]
[OutputType(typeof(BestFit))]
public sealed class CompareLvmPointCommand : PointCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public object[] Nominal { get; set; } = [];

    [Parameter]
    public FitMethod Fit { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? Tolerance { get; set; }

    private protected override void End() =>
        WriteObject(BestFit.Compare(Points, ToPoints(Nominal), Fit, Tolerance, this));
}

[Cmdlet(VerbsDiagnostic.Measure, "LvmDistance")]
[OutputType(typeof(Measurement))]
public sealed class MeasureLvmDistanceCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public IPoint From { get; set; } = null!;

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    public IPoint[] To { get; set; } = [];

    private protected override void Process() => WriteAll(To.Select(to => Dimensions.Distance(From, to, this)));
}

[Cmdlet(VerbsDiagnostic.Measure, "LvmAngle")]
[OutputType(typeof(Measurement))]
public sealed class MeasureLvmAngleCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public IPoint From { get; set; } = null!;

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    public IPoint[] To { get; set; } = [];

    [Parameter]
    public IPoint? Vertex { get; set; }

    private protected override void Process() =>
        WriteAll(
            To.Select(to =>
                Vertex is not null ? Dimensions.Angle(From, Vertex, to, this)
                : (From, to) is (Feature one, Feature other) ? Dimensions.Angle(one, other)
                : throw new LvmException("A point has no direction. For the angle between points, give -Vertex.")
            )
        );
}
