using LvmTools.Devices;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Get, "LvmSerialPort")]
[OutputType(typeof(string))]
public sealed class GetLvmSerialPortCommand : LvmCmdlet
{
    private protected override void End() => WriteAll(Device.SerialPorts);
}
