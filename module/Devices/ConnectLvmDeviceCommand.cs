using System.Collections;
using LvmTools.Devices;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommunications.Connect, "LvmDevice", DefaultParameterSetName = nameof(Port), SupportsShouldProcess = true)]
[OutputType(typeof(Device))]
public sealed class ConnectLvmDeviceCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ParameterSetName = nameof(Port))]
    [ArgumentCompleter(typeof(PortCompleter))]
    public string? Port { get; set; }

    [Parameter(Mandatory = true, ParameterSetName = nameof(Tcp))]
    public string? Tcp { get; set; }

    [Parameter(Mandatory = true, ParameterSetName = nameof(Replay))]
    public string? Replay { get; set; }

    [Parameter(Mandatory = true, ParameterSetName = nameof(Simulate))]
    public SwitchParameter Simulate { get; set; }

    [Parameter(Position = 1)]
    public Protocol? Protocol { get; set; }

    [Parameter(ParameterSetName = nameof(Port))]
    [ValidatePositive]
    public int? BaudRate { get; set; }

    [Parameter(ParameterSetName = nameof(Port))]
    public bool Dtr { get; set; } = true;

    [Parameter(ParameterSetName = nameof(Port))]
    public bool Rts { get; set; } = true;

    [Parameter(ParameterSetName = nameof(Port))]
    [Parameter(ParameterSetName = nameof(Tcp))]
    public SwitchParameter Reconnect { get; set; }

    [Parameter]
    public string? Record { get; set; }

    [Parameter]
    public SwitchParameter Force { get; set; }

    [Parameter]
    [ValidateRange(-50.0, 90.0)]
    public double? Temperature { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Sensor { get; set; }

    [Parameter]
    public IDictionary? SensorName { get; set; }

    [Parameter]
    public string? Target { get; set; }

    [Parameter]
    public string? Header { get; set; }

    [Parameter]
    [ValidateRange(1e5, 1e12)]
    public double? TickRate { get; set; }

    [Parameter(ParameterSetName = nameof(Simulate))]
    public object? Network { get; set; }

    [Parameter(ParameterSetName = nameof(Simulate))]
    public object? Body { get; set; }

    [Parameter(ParameterSetName = nameof(Simulate))]
    public int Seed { get; set; } = 1;

    private protected override void End()
    {
        if (Replay is not null)
        {
            Refuse("to a replay, which is a recording already", nameof(Record));
            WriteObject(Device.Replay(FullPath(Replay), Options));
            return;
        }

        DeviceOptions options = Options(Simulate ? new(Devices.Protocol.Csv) : null)
            ?? throw new LvmException($"Give -Protocol: {Words.List(Enum.GetNames<Protocol>(), "or")}.");
        var connection = new ConnectionOptions
        {
            BaudRate = BaudRate,
            Dtr = Dtr,
            Rts = Rts,
            Reconnect = Reconnect,
            Record = Record is null ? null : FullPath(Record),
            ReplaceRecording = Force,
        };
        if (
            (Simulate && Record is null)
            || ShouldProcess(
                Port ?? Tcp ?? "simulation",
                Record is null ? "Connect" : $"Connect and record to {connection.Record}"
            )
        )
        {
            WriteObject(
                Greeted(
                    Port is not null ? Device.Serial(Port, options, connection)
                    : Tcp is not null ? Device.Tcp(Tcp, options, connection, Cancellation)
                    : Device.Simulate(
                        options,
                        Network is null ? null : ToNetwork(Network),
                        new() { Seed = Seed, Body = ToBody(Body) },
                        connection
                    )
                )
            );
        }
    }

    private Device Greeted(Device device)
    {
        try
        {
            if (device.Protocol == Devices.Protocol.EmScon)
            {
                new TrackerHead(device, this).Greet();
            }

            return device;
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    /// <summary>The parameters, over what a recording states.</summary>
    private DeviceOptions? Options(DeviceOptions? given) =>
        (Protocol is { } stated ? (given ?? new(stated)) with { Protocol = stated } : given) is not { } options
            ? null
            : options with
            {
                Temperature = Temperature ?? options.Temperature,
                Sensor = Sensor ?? options.Sensor,
                Target = Target ?? options.Target,
                Header = Header ?? options.Header,
                TickRate = TickRate ?? options.TickRate,
                Names = SensorName
                    ?.Keys.Cast<object>()
                    .ToDictionary(id => $"{id}", id => $"{SensorName[id]}", StringComparer.OrdinalIgnoreCase)
                    ?? options.Names,
            };
}
