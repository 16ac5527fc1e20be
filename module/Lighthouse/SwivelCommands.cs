using System.Collections;
using LvmTools.Formats;
using LvmTools.Lighthouse;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

/// <summary>A cmdlet that takes the captures of a swivel.</summary>
public abstract class SwivelCmdlet : LvmCmdlet
{
    private protected SwivelCmdlet() { }

    [Parameter(Mandatory = true, Position = 0)]
    public IDictionary Capture { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public object[] SwivelPoint { get; set; } = [];

    [Parameter]
    public double TickRate { get; set; } = 48e6;

    private protected Dictionary<string, LighthouseCapture> Captures() =>
        Capture
            .Keys.Cast<object>()
            .ToDictionary(
                key => Invariant($"{key}"),
                key =>
                    Resolve(Capture[key] ?? "", "capture", path =>
                        CaptureFile.Read(path, new() { TickRate = TickRate }, ReadOptions)
                    )
            );
}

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

[Cmdlet(VerbsDiagnostic.Measure, "LighthousePivot")]
[OutputType(typeof(PivotWander))]
public sealed class MeasureLighthousePivotCommand : SwivelCmdlet
{
    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    public object Body { get; set; } = null!;

    private protected override void Process() =>
        WriteAll(SwivelMeasurement.Validate(Captures(), ToPoints(SwivelPoint), ToBody(Body), this));
}
