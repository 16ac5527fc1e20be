using LvmTools.Devices;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Set, "LvmDevice")]
[OutputType(typeof(void))]
public sealed class SetLvmDeviceCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [DeviceByName]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public Device[] Device { get; set; } = [];

    [Parameter(Mandatory = true)]
    public double Temperature { get; set; }

    private protected override void Process() => Array.ForEach(Device, device => device.Temperature = Temperature);
}
