using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LvmBody", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(Body))]
public sealed class ImportLvmBodyCommand : ImportCmdlet
{
    private protected override void Import(TableInput table) => WriteObject(BodyFile.Read(table, ReadOptions));
}
