using LvmTools.Lighthouse;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LighthousePivot")]
[OutputType(typeof(PivotWander))]
public sealed class MeasureLighthousePivotCommand : SwivelCmdlet
{
    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    public object Body { get; set; } = null!;

    private protected override void Process() =>
        WriteAll(SwivelMeasurement.Validate(Captures(), ToPoints(SwivelPoint), ToBody(Body), this));
}
