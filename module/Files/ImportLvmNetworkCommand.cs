using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LvmNetwork", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(Network))]
public sealed class ImportLvmNetworkCommand : ImportCmdlet
{
    [Parameter]
    [ValidateNotNull]
    public string[] Sensor { get; set; } = [];

    private protected override void Import(TableInput table) => Write(NetworkFile.Read(table, ReadOptions));

    private protected override void Import(string path) => Write(NetworkFile.Read(path, ReadOptions));

    private void Write(Network network)
    {
        if (Sensor.Length > 0 && network.JointCovariance is not null)
        {
            Warn("-Sensor leaves out the network's covariance.");
        }

        WriteObject(Sensor.Length == 0 ? network : new(Sensor.Distinct().Select(name => network.Get(name).Stated)));
    }
}
