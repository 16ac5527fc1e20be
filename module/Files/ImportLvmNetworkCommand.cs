using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LvmNetwork", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(Network))]
public sealed class ImportLvmNetworkCommand : ImportCmdlet
{
    private protected override void Import(TableInput table) => WriteObject(NetworkFile.Read(table, ReadOptions));

    private protected override void Import(string path) => WriteObject(NetworkFile.Read(path, ReadOptions));
}
