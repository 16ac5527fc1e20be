using LvmTools.Formats;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Export, "LvmNetwork", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmNetworkCommand : ExportCmdlet
{
    private readonly List<Network> _networks = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object Network { get; set; } = null!;

    private protected override string[] Extensions => [".json", ".csv", ".xlsx", ".yaml", ".yml"];

    private protected override void Process() => _networks.Add(ToNetwork(Network));

    private protected override void Export(string path) =>
        NetworkFile.Write(path, Single(_networks, "network"), Force, this);
}
