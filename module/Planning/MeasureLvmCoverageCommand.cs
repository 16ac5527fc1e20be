using LvmTools.Geometry;
using LvmTools.Planning;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LvmCoverage")]
[OutputType(typeof(CoverageCell))]
public sealed class MeasureLvmCoverageCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public double[] From { get; set; } = [];

    [Parameter(Mandatory = true)]
    public double[] To { get; set; } = [];

    [Parameter]
    [ValidatePositive]
    public double? Step { get; set; }

    [Parameter]
    [ValidatePositive]
    public int? ThrottleLimit { get; set; }

    private protected override void Process()
    {
        (Vec3 from, Vec3 to) = (ToVector(From, nameof(From)), ToVector(To, nameof(To)));
        double longest = From.Zip(To, (a, b) => Math.Abs(a - b)).Max();
        WriteAll(
            Coverage.Over(ToNetwork(Network), from, to, Step ?? Math.Max(longest / 20, 1e-3), ThrottleLimit, this)
        );
    }
}
