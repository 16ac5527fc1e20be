using LvmTools.Devices;

namespace LvmTools.Cmdlets;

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
