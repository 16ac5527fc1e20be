using LvmTools.Devices;

namespace LvmTools.Cmdlets;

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
