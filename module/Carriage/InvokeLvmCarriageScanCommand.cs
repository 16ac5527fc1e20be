using LvmTools.Devices;
using LvmTools.Tracking;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsLifecycle.Invoke, "LvmCarriageScan", SupportsShouldProcess = true)]
[OutputType(typeof(CarriageStop))]
public sealed class InvokeLvmCarriageScanCommand : DeviceCmdlet
{
    private static readonly ScanOptions Defaults = new(0, 10);

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [DeviceByName]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public Device Device { get; set; } = null!;

    [Parameter(Mandatory = true)]
    [ValidateRange(-1e6, 1e6)]
    public double Stroke { get; set; }

    [Parameter]
    [ValidatePositive]
    public int Steps { get; set; } = Defaults.Steps;

    [Parameter]
    public ScriptBlock? Scan { get; set; }

    [Parameter]
    [ValidatePositive]
    public double Tolerance { get; set; } = Defaults.Tolerance;

    [Parameter]
    [ValidateRange(0, 100)]
    public int MaxCorrections { get; set; } = Defaults.MaxCorrections;

    [Parameter]
    [ValidateRange(1, 100)]
    public int Echoes { get; set; } = Defaults.Echoes;

    [Parameter]
    [ValidatePositive]
    public double StepSigma { get; set; } = Defaults.StepSigma;

    [Parameter]
    [ValidatePositive]
    public double RangeSigma { get; set; } = Defaults.RangeSigma;

    [Parameter]
    [ValidatePositive]
    public double? WheelDiameter { get; set; }

    [Parameter]
    [ValidatePositive]
    public double GearRatio { get; set; } = Defaults.Geometry.GearRatio;

    [Parameter]
    [ValidatePositive]
    public double CountsPerTurn { get; set; } = Defaults.Geometry.CountsPerTurn;

    [Parameter]
    public double? Marker { get; set; }

    [Parameter]
    [ValidateRange(-50.0, 90.0)]
    public double? Temperature { get; set; }

    private protected override void Process()
    {
        var geometry = new CarriageGeometry
        {
            WheelDiameter = WheelDiameter,
            GearRatio = GearRatio,
            CountsPerTurn = CountsPerTurn,
            Marker = Marker,
            Temperature = Temperature ?? Device.Options.Temperature ?? 20,
        };
        var options = new ScanOptions(Stroke, Steps)
        {
            Tolerance = Tolerance,
            MaxCorrections = MaxCorrections,
            Echoes = Echoes,
            StepSigma = StepSigma,
            RangeSigma = RangeSigma,
            Geometry = geometry,
        };
        if (ShouldProcess(Device.Name, Invariant($"Drive {Stroke} mm in {Steps} steps")))
        {
            InUse.Add(Device);
            WriteAll(CarriageScan.Run(Device, options, this).Select(stop => stop with { Scan = RunScan(stop) }));
        }
    }

    /// <summary>The block gets the stop as $_ and as its argument. Any error in it ends the run.</summary>
    private object? RunScan(CarriageStop stop) =>
        Scan?.InvokeWithContext(
            null,
            [new("_", stop), new("ErrorActionPreference", ActionPreference.Stop)],
            stop
        ) switch
        {
            null or [] => null,
            [var only] => only?.BaseObject is PSCustomObject ? only : only?.BaseObject,
            var several => several.ToArray(),
        };
}
