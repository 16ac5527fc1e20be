using LvmTools.Calibration.Interim;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Test, "LvmTracker")]
[OutputType(typeof(TrackerCheck))]
public sealed class TestLvmTrackerCommand : LvmCmdlet
{
    private readonly List<Observation> _observations = [];

    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    [Alias("InputObject")]
    [Step(typeof(Observation))]
    public Observation[] Observation { get; set; } = [];

    [Parameter(Mandatory = true, Position = 0)]
    public object Network { get; set; } = null!;

    [Parameter]
    [ValidateNotNull]
    public object[]? KnownDistance { get; set; }

    [Parameter(Mandatory = true)]
    [ValidatePositive]
    public double Mpe { get; set; }

    [Parameter]
    [ValidateRange(0.0, 1e6)]
    public double MpePpm { get; set; }

    private protected override void Process() => _observations.AddRange(Observation);

    private protected override void End() =>
        WriteAll(
            InterimTest.Run(ToNetwork(Network), _observations, ToKnownDistances(KnownDistance), new(Mpe, MpePpm), this)
        );
}
