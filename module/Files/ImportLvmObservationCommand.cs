using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LvmObservation", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(Observation))]
public sealed class ImportLvmObservationCommand : ImportCmdlet
{
    private protected override void Import(TableInput table) => WriteAll(ObservationFile.Read(table, ReadOptions));

    private protected override void Import(string path) => WriteAll(ObservationFile.Read(path, ReadOptions));
}
