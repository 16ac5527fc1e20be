using System.Collections;
using LvmTools.Lighthouse.Swivel;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Resolve, "LighthouseRatio")]
[OutputType(typeof(Body))]
public sealed class ResolveLighthouseRatioCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public IDictionary Ratio { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public object[] SwivelPoint { get; set; } = [];

    [Parameter(Mandatory = true)]
    public object Nominal { get; set; } = null!;

    private protected override void End()
    {
        Dictionary<string, double[]> ratios = ToRow(Ratio)
            .ToDictionary(
                run => run.Key,
                run => LanguagePrimitives.TryConvertTo(run.Value, out double[] numbers) ? numbers ?? [] : []
            );
        WriteObject(Paijens2021.FromRatios(ratios, ToPoints(SwivelPoint), ToBody(Nominal)));
    }
}
