using LvmTools.Campaigns;
using LvmTools.Devices;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(
    VerbsDiagnostic.Measure,
    "LvmCampaignPoint",
    SupportsShouldProcess = true,
    DefaultParameterSetName = nameof(Device)
)]
[OutputType(typeof(Attempt))]
public sealed class MeasureLvmCampaignPointCommand : DeviceCmdlet
{
    private CampaignWriter? _writer;

    [Parameter(Mandatory = true, Position = 0)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    [Parameter(Mandatory = true, Position = 1, ParameterSetName = nameof(Device))]
    [DeviceByName]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public Device[] Device { get; set; } = [];

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(Observation))]
    [Alias("InputObject")]
    [Step(typeof(Observation))]
    public Observation[] Observation { get; set; } = [];

    [Parameter(ParameterSetName = nameof(Device))]
    public string? Point { get; set; }

    [Parameter(ParameterSetName = nameof(Device))]
    [ValidatePositive]
    public int? Count { get; set; }

    [Parameter(ParameterSetName = nameof(Device))]
    [Seconds]
    [ValidatePositive]
    public double? Duration { get; set; }

    [Parameter(ParameterSetName = nameof(Device))]
    [ValidateRange(0.0, 1e9)]
    public double TimeoutSec { get; set; } = 10;

    [Parameter(ParameterSetName = nameof(Device))]
    public SwitchParameter Aim { get; set; }

    private protected override void Begin() =>
        _writer = ShouldProcess(FullPath(Path), Aim ? "Aim at, measure and store a point" : "Measure and store a point")
            ? new(FullPath(Path), this) { Aims = Aim }
            : null;

    private protected override void Process()
    {
        if (_writer is null)
        {
            return;
        }

        InUse.AddRange(Device);
        string? point = Point ?? _writer.Next;
        if (Device.Length > 0 && point is null)
        {
            Warn("The campaign is complete. -Point measures a point again.");
            return;
        }

        foreach (
            Attempt attempt in Device.Length == 0
                ? Observation.Select(_writer.Add)
                : _writer.Measure(
                    point!,
                    Device,
                    new()
                    {
                        Count = Count,
                        Duration = Duration,
                        Timeout = TimeoutSec,
                    }
                )
        )
        {
            WriteObject(attempt);
            if (_writer.Advice(attempt) is { } advice)
            {
                WriteWarning(advice);
            }
        }
    }

    private protected override void Release()
    {
        _writer?.Dispose();
        base.Release();
    }
}
