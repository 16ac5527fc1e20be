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

[Cmdlet(VerbsData.Export, "LvmNetwork", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmNetworkCommand : ExportCmdlet
{
    private readonly List<Network> _networks = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object Network { get; set; } = null!;

    private protected override bool WritesJson => true;

    private protected override void Process() => _networks.Add(ToNetwork(Network));

    private protected override void Export(string path) =>
        NetworkFile.Write(path, Single(_networks, "network"), Force, this);
}
