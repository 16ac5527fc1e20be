using LvmTools.Formats;
using LvmTools.Geometry;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LvmObstacle")]
[OutputType(typeof(Obstacle))]
public sealed class ImportLvmObstacleCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [Alias("LiteralPath")]
    public object[] Path { get; set; } = [];

    [Parameter]
    public LengthUnit? LengthUnit { get; set; }

    [Parameter]
    [ValidateRange(0.0, 1e6)]
    public double Clearance { get; set; } = Obstacle.UsualClearance;

    private protected override void Process()
    {
        ReadOptions options = ReadOptions with { LengthUnit = LengthUnit };
        WriteAll(Path.Select(value => Resolve(value, "mesh", path => StlFile.Read(path, options, Clearance))));
    }
}
