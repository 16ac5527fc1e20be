using System.Collections;
using LvmTools.Devices;
using LvmTools.Simulation;

namespace LvmTools.Cmdlets;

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

    [Parameter]
    public Face? Face { get; set; }

    private protected override void Process()
    {
        foreach (Device device in Device)
        {
            device.Arrange(
                Position is null ? null : ToVector(Position, nameof(Position)),
                Orientation is null ? null : ToVector(Orientation, nameof(Orientation)),
                Fault is null || device.Network is null ? null : Faults.From(Fault, device.Network)
            );
            if (Face is { } face)
            {
                device.ChangeFace(face);
            }
        }
    }
}
