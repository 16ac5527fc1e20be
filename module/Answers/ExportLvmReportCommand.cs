using LvmTools.Reports;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Export, "LvmReport", SupportsShouldProcess = true)]
[OutputType(typeof(void))]
public sealed class ExportLvmReportCommand : ExportCmdlet
{
    private readonly List<object> _results = [];

    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object[] Result { get; set; } = [];

    [Parameter]
    public string Title { get; set; } = new ReportOptions().Title;

    [Parameter]
    [ValidateNotNull]
    public string[] Source { get; set; } = [];

    private protected override void Process() => _results.AddRange(Result.SelectMany(Flatten));

    private protected override void Export(string path) =>
        Report.Write(
            path,
            _results,
            new()
            {
                Title = Title,
                Sources = [.. Source.Select(FullPath)],
                Replace = Force,
            },
            Cancellation
        );
}
