using LvmTools.Diagnostics;
using LvmTools.Diagnostics.Watching;
using LvmTools.Localization;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Test, "LvmConsistency")]
[OutputType(typeof(Verdict), typeof(bool))]
public sealed class TestLvmConsistencyCommand : LvmCmdlet
{
    private readonly RunHints _hints = new();
    private readonly PooledResiduals _pooled = new();
    private ConsistencyOptions? _options;

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [Alias("InputObject")]
    [Step(typeof(Fix))]
    public Fix[] Fix { get; set; } = [];

    [Parameter]
    public double Alpha { get; set; } = 0.05;

    [Parameter]
    public ConsistencyMethod Method { get; set; }

    [Parameter]
    public SwitchParameter Quiet { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? DistanceSigma { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? LengthSigma { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? TwoWaySigma { get; set; }

    private protected override void Begin()
    {
        if (Method != ConsistencyMethod.Franceschini2009)
        {
            Refuse(
                $"to -Method {Method}, which takes its sigmas from the network",
                nameof(DistanceSigma),
                nameof(LengthSigma),
                nameof(TwoWaySigma)
            );
        }

        _options = new()
        {
            Alpha = Alpha,
            Method = Method,
            DistanceSigma = DistanceSigma,
            LengthSigma = LengthSigma,
            TwoWaySigma = TwoWaySigma,
        };
    }

    private protected override void Process()
    {
        foreach (Fix fix in Fix)
        {
            Verdict verdict = ConsistencyTester.Test(fix, _options, Cancellation);
            if (_hints.Add(verdict) is { } hint)
            {
                Warn(hint);
            }

            _pooled.Add(verdict);
            WriteObject(Quiet ? verdict.IsConsistent : verdict);
        }
    }

    private protected override void End()
    {
        if (_pooled.Finish() is { } warning)
        {
            Warn(warning);
        }
    }
}
