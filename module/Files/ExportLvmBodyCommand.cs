using LvmTools.Formats;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Export, "LvmBody", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmBodyCommand : ExportCmdlet
{
    private readonly List<Body> _bodies = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object Body { get; set; } = null!;

    private protected override void Process() => _bodies.Add(ToBody(Body));

    private protected override void Export(string path) => BodyFile.Write(path, Single(_bodies, "body"), Force);
}
