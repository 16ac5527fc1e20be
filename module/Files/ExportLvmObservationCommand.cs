using LvmTools.Formats;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Export, "LvmObservation", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmObservationCommand : ExportCmdlet
{
    private readonly List<Observation> _observations = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    [Step(typeof(Observation))]
    public Observation[] Observation { get; set; } = [];

    private protected override void Process() => _observations.AddRange(Observation);

    private protected override void Export(string path) => ObservationFile.Write(path, _observations, Force, this);
}
