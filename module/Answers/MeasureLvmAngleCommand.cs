using LvmTools.Features;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LvmAngle")]
[OutputType(typeof(Measurement))]
public sealed class MeasureLvmAngleCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    [PointRow]
    public IPoint From { get; set; } = null!;

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [PointRow]
    public IPoint[] To { get; set; } = [];

    [Parameter]
    [PointRow]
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
