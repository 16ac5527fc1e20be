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
