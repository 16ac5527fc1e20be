using LvmTools.Campaigns;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Get, "LvmCampaign")]
[OutputType(typeof(Campaign))]
public sealed class GetLvmCampaignCommand : LvmCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipelineByPropertyName = true)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    [Parameter]
    public object? Network { get; set; }

    private protected override void Process() =>
        WriteObject(Campaign.Open(FullPath(Path), Network is null ? null : ToNetwork(Network), this));
}
