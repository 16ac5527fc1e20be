using LvmTools.Diagnostics;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Test, "LvmResidual")]
[OutputType(typeof(ResidualTest))]
public sealed class TestLvmResidualCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public string[] Sensor { get; set; } = [];

    [Parameter(Mandatory = true, Position = 1)]
    public double[] Residual { get; set; } = [];

    [Parameter]
    public double Alpha { get; set; } = 0.05;

    private protected override void End() => WriteObject(new ResidualTest(Sensor, Residual, Alpha));
}
