using LvmTools.Diagnostics;
using LvmTools.Sensors;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Update, "LvmNetwork")]
[OutputType(typeof(Network))]
public sealed class UpdateLvmNetworkCommand : LvmCmdlet
{
    private readonly List<NoiseEstimate> _estimates = [];

    [Parameter(Mandatory = true, Position = 0)]
    public object Network { get; set; } = null!;

    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    [Alias("InputObject")]
    [Step(typeof(NoiseEstimate))]
    public NoiseEstimate[] Noise { get; set; } = [];

    private protected override void Process() => _estimates.AddRange(Noise);

    private protected override void End() => WriteObject(NoiseEstimate.Apply(ToNetwork(Network), _estimates));
}
