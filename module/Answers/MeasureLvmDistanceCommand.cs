using LvmTools.Features;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LvmDistance")]
[OutputType(typeof(Measurement))]
public sealed class MeasureLvmDistanceCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    [PointRow]
    public IPoint From { get; set; } = null!;

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [PointRow]
    public IPoint[] To { get; set; } = [];

    private protected override void Process() => WriteAll(To.Select(to => Dimensions.Distance(From, to, this)));
}
