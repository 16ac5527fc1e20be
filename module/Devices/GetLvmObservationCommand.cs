using LvmTools.Devices;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Get, "LvmObservation")]
[OutputType(typeof(Observation))]
public sealed class GetLvmObservationCommand : DeviceCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [DeviceByName]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public Device[] Device { get; set; } = [];

    [Parameter]
    [ValidatePositive]
    public int? Count { get; set; }

    [Parameter]
    [Seconds]
    [ValidatePositive]
    public double? Duration { get; set; }

    [Parameter]
    [ValidateRange(0.0, 1e9)]
    public double TimeoutSec { get; set; } = 10;

    [Parameter]
    [Seconds]
    [ValidatePositive]
    public double Window { get; set; } = 0.5;

    [Parameter]
    public SwitchParameter Static { get; set; }

    [Parameter]
    public SwitchParameter Fresh { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Point { get; set; }

    private protected override void Process() => InUse.AddRange(Device);

    private protected override void End()
    {
        var options = new AcquisitionOptions
        {
            Count = Count,
            Duration = Duration,
            Timeout = TimeoutSec,
            Window = Window,
            Fresh = Fresh,
            Point = Point,
        };
        WriteAll(Static ? [Acquisition.Static(InUse, options, this)] : Acquisition.Stream(InUse, options, this));
    }
}
