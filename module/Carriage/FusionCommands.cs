using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Sensors;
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

[Cmdlet(VerbsLifecycle.Invoke, "LvmPlanarFusion")]
[OutputType(typeof(PlanarPose))]
public sealed class InvokeLvmPlanarFusionCommand : LvmCmdlet
{
    private static readonly PlanarOptions Defaults = new();
    private readonly List<Observation> _observations = [];

    [Parameter(ValueFromPipeline = true)]
    [Alias("InputObject")]
    [ValidateNotNull]
    public Observation[] Observation { get; set; } = [];

    [Parameter(Mandatory = true, Position = 0)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public object Odometry { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public double[] Start { get; set; } = [];

    [Parameter]
    [ValidatePositive]
    public double? Track { get; set; }

    [Parameter]
    public double Height { get; set; }

    [Parameter]
    [ValidatePositive]
    public double StartSigma { get; set; } = Defaults.StartSigma;

    [Parameter]
    [ValidatePositive]
    public double StartHeadingSigma { get; set; } = Defaults.StartHeadingSigma;

    [Parameter]
    [ValidatePositive]
    public double TravelSigma { get; set; } = Defaults.TravelSigma;

    [Parameter]
    [ValidatePositive]
    public double DriftSigma { get; set; } = Defaults.DriftSigma;

    [Parameter]
    [ValidatePositive]
    public double TurnSigma { get; set; } = Defaults.TurnSigma;

    private protected override void Process() => _observations.AddRange(Observation);

    private protected override void End()
    {
        var options = new PlanarOptions
        {
            Height = Height,
            StartSigma = StartSigma,
            StartHeadingSigma = StartHeadingSigma,
            TravelSigma = TravelSigma,
            DriftSigma = DriftSigma,
            TurnSigma = TurnSigma,
        };
        IEnumerable<OdometryStep> steps = Unwrap(Odometry)
            is object[] rows
                and [PSObject or System.Collections.IDictionary, ..]
            ? CarriageFile.ReadOdometry(TableInput.FromRows("-Odometry", [.. rows.Select(ToRow)]), Track, ReadOptions)
            : Resolve(Odometry, "table of odometry", path => CarriageFile.ReadOdometry(path, Track, ReadOptions));
        WriteAll(
            PlanarFusion.Fuse(ToNetwork(Network), _observations, steps, ToVector(Start, nameof(Start)), options, this)
        );
    }
}
