using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Tracking;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsLifecycle.Invoke, "LvmRailFusion", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(RailStep))]
public sealed class InvokeLvmRailFusionCommand : ImportCmdlet
{
    [Parameter]
    [ValidatePositive]
    public double StepSigma { get; set; } = new RailOptions().StepSigma;

    [Parameter]
    [ValidatePositive]
    public double RangeSigma { get; set; } = new RailOptions().RangeSigma;

    [Parameter]
    public SwitchParameter Smooth { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? WheelDiameter { get; set; }

    [Parameter]
    [ValidatePositive]
    public double GearRatio { get; set; } = new CarriageGeometry().GearRatio;

    [Parameter]
    [ValidatePositive]
    public double CountsPerTurn { get; set; } = new CarriageGeometry().CountsPerTurn;

    [Parameter]
    public double? Marker { get; set; }

    [Parameter]
    [ValidateRange(-50.0, 90.0)]
    public double Temperature { get; set; } = 20;

    private protected override void Import(TableInput table)
    {
        var geometry = new CarriageGeometry
        {
            WheelDiameter = WheelDiameter,
            GearRatio = GearRatio,
            CountsPerTurn = CountsPerTurn,
            Marker = Marker,
            Temperature = Temperature,
        };
        WriteAll(
            RailFusion.Fuse(
                CarriageFile.ReadRail(table, geometry, ReadOptions),
                new()
                {
                    StepSigma = StepSigma,
                    RangeSigma = RangeSigma,
                    Smooth = Smooth,
                },
                this
            )
        );
    }
}
