using LvmTools.Diagnostics;
using LvmTools.Localization;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LvmNoise")]
[OutputType(typeof(NoiseEstimate))]
public sealed class MeasureLvmNoiseCommand : LvmCmdlet
{
    private readonly List<Fix> _fixes = [];

    /// <summary>A verdict binds through its Fix property, which leaves its excluded readings out.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true, ValueFromPipelineByPropertyName = true)]
    [Alias("InputObject")]
    [Step(typeof(Fix))]
    public Fix[] Fix { get; set; } = [];

    [Parameter]
    public NormalityTest NormalityTest { get; set; }

    [Parameter]
    [ValidateRange(1e-12, 0.5)]
    public double Alpha { get; set; } = 0.05;

    private protected override void Process() => _fixes.AddRange(Fix);

    private protected override void End() => WriteAll(NoiseEstimator.Estimate(_fixes, NormalityTest, Alpha, this));
}
