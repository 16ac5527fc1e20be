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

[Cmdlet(VerbsData.Export, "LvmObservation", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmObservationCommand : ExportCmdlet
{
    private readonly List<Observation> _observations = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public Observation[] Observation { get; set; } = [];

    private protected override void Process() => _observations.AddRange(Observation);

    private protected override void Export(string path) => ObservationFile.Write(path, _observations, Force, this);
}
