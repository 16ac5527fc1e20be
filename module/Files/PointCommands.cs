using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LvmPoint", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(NamedPoint))]
public sealed class ImportLvmPointCommand : ImportCmdlet
{
    private protected override void Import(TableInput table) => WriteAll(PointFile.Read(table, ReadOptions));

    private protected override void Import(string path) => WriteAll(PointFile.Read(path, ReadOptions));
}

[Cmdlet(VerbsData.Export, "LvmPoint", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmPointCommand : ExportCmdlet
{
    private readonly List<object> _points = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object[] Point { get; set; } = [];

    private protected override void Process() => _points.AddRange(Point);

    private protected override void Export(string path) => PointFile.Write(path, ToPoints(_points), Force);
}
