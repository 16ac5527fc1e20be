using LvmTools.Geometry;
using LvmTools.Lighthouse;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsDiagnostic.Measure, "LighthouseCondition", DefaultParameterSetName = nameof(Position))]
[OutputType(typeof(ConditionNumber))]
public sealed class MeasureLighthouseConditionCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public object Body { get; set; } = null!;

    [Parameter(Mandatory = true, ParameterSetName = nameof(Position))]
    public double[]? Position { get; set; }

    [Parameter(Mandatory = true, ParameterSetName = "Map")]
    public double[] From { get; set; } = [];

    [Parameter(Mandatory = true, ParameterSetName = "Map")]
    public double[] To { get; set; } = [];

    [Parameter(ParameterSetName = "Map")]
    [ValidatePositive]
    public double Step { get; set; } = 100;

    [Parameter]
    [ValidateNotNull]
    public double[] Orientation { get; set; } = [0, 0, 0];

    [Parameter]
    [ValidateNotNull]
    public string[]? Target { get; set; }

    private protected override void End()
    {
        Body whole = ToBody(Body),
            body = Target is null
                ? whole
                : new(
                    Target.Select(name =>
                        whole.Find(name) ?? throw new LvmException($"The body has no target {Words.Quote(name)}.")
                    )
                );
        Vec3[] positions = Position is null
            ? Grid.Over(ToVector(From, nameof(From)), ToVector(To, nameof(To)), Step)
            : [ToVector(Position, nameof(Position))];
        WriteAll(
            positions.Select(position => Conditioning.At(body, position, ToVector(Orientation, nameof(Orientation))))
        );
    }
}
