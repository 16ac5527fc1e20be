using System.Collections;
using LvmTools.Devices;

namespace LvmTools.Cmdlets;

/// <summary>A cmdlet that reads devices. Ctrl+C frees their ports; they open again when next read.</summary>
public abstract class DeviceCmdlet : LvmCmdlet
{
    private protected DeviceCmdlet() { }

    private protected List<Device> InUse { get; } = [];

    private protected override void Release() =>
        Parallel.ForEach(Cancellation.IsCancellationRequested ? InUse : [], device => device.Release());
}

[Cmdlet(VerbsCommunications.Disconnect, "LvmDevice")]
[OutputType(typeof(void))]
public sealed class DisconnectLvmDeviceCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [DeviceByName]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public Device[] Device { get; set; } = [];

    private protected override void Process() => Array.ForEach(Device, device => device.Dispose());
}

[Cmdlet(VerbsCommon.Get, "LvmDevice")]
[OutputType(typeof(Device))]
public sealed class GetLvmDeviceCommand : LvmCmdlet
{
    [Parameter(Position = 0)]
    [SupportsWildcards]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public string Name { get; set; } = "*";

    private protected override void End() =>
        WriteAll(
            Device.Open.Where(device =>
                device.Name == Name || new WildcardPattern(Name, WildcardOptions.IgnoreCase).IsMatch(device.Name)
            )
        );
}

[Cmdlet(VerbsCommon.Get, "LvmSerialPort")]
[OutputType(typeof(string))]
public sealed class GetLvmSerialPortCommand : LvmCmdlet
{
    private protected override void End() => WriteAll(Device.SerialPorts);
}

[Cmdlet(VerbsCommon.Set, "LvmSimulation")]
[OutputType(typeof(void))]
public sealed class SetLvmSimulationCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [DeviceByName]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public Device[] Device { get; set; } = [];

    [Parameter]
    [ValidateNotNull]
    public double[]? Position { get; set; }

    [Parameter]
    [ValidateNotNull]
    public double[]? Orientation { get; set; }

    [Parameter]
    public Hashtable? Fault { get; set; }

    private protected override void Process() =>
        Array.ForEach(Device, device =>
            device.Arrange(
                Position is null ? null : ToVector(Position, nameof(Position)),
                Orientation is null ? null : ToVector(Orientation, nameof(Orientation)),
                Fault is null || device.Network is null ? null : Faults.From(Fault, device.Network)
            )
        );
}
