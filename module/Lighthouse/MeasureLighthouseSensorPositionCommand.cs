using LvmTools.Lighthouse;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LighthouseSensorPosition")]
[OutputType(typeof(Body))]
public sealed class MeasureLighthouseSensorPositionCommand : SwivelCmdlet
{
    [Parameter(Mandatory = true)]
    public object Nominal { get; set; } = null!;

    [Parameter]
    public SwivelMethod Method { get; set; }

    private protected override void End() =>
        WriteObject(SwivelMeasurement.Measure(Captures(), ToPoints(SwivelPoint), ToBody(Nominal), Method, this));
}
