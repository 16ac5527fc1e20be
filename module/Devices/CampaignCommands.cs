using LvmTools.Campaigns;
using LvmTools.Devices;
using LvmTools.Formats;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.New, "LvmCampaign", SupportsShouldProcess = true, DefaultParameterSetName = nameof(Plan))]
[OutputType(typeof(Campaign))]
public sealed class NewLvmCampaignCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    [Parameter(Mandatory = true)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true, ParameterSetName = nameof(Plan))]
    public object[] Plan { get; set; } = [];

    [Parameter(Mandatory = true, ParameterSetName = nameof(Point))]
    public string[] Point { get; set; } = [];

    [Parameter]
    public object? Body { get; set; }

    [Parameter]
    [ValidateNotNull]
    public double[]? Near { get; set; }

    [Parameter]
    [ValidatePositive]
    public double? Tolerance { get; set; }

    [Parameter]
    public int MaxAttempts { get; set; } = 3;

    [Parameter]
    public double Alpha { get; set; } = 0.05;

    private protected override void End()
    {
        IEnumerable<NamedPoint> plan = Plan.SelectMany(value =>
                Unwrap(value) is IPoint point
                    ? [point as NamedPoint ?? new(point.Point, point.Position())]
                    : Resolve(value, "plan", path => PointFile.ReadPlan(path, ReadOptions))
            )
            .Concat(Point.Select(name => new NamedPoint(name, Vec3.Unknown)))
            .Select(point => point with { Tolerance = point.Tolerance ?? Tolerance });
        var options = new CampaignOptions
        {
            Body = ToBody(Body),
            Near = Near is null ? null : ToVector(Near, nameof(Near)),
            MaxAttempts = MaxAttempts,
            Alpha = Alpha,
        };
        if (ShouldProcess(FullPath(Path), "Create campaign"))
        {
            WriteObject(Campaign.Create(FullPath(Path), plan, ToNetwork(Network), options));
        }
    }
}

[Cmdlet(VerbsCommon.Get, "LvmCampaign")]
[OutputType(typeof(Campaign))]
public sealed class GetLvmCampaignCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipelineByPropertyName = true)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    [Parameter]
    public object? Network { get; set; }

    private protected override void Process() =>
        WriteObject(Campaign.Open(FullPath(Path), Network is null ? null : ToNetwork(Network), this));
}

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

    private protected override void Begin() =>
        _writer = ShouldProcess(FullPath(Path), "Measure and store a point") ? new(FullPath(Path), this) : null;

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
