using System.ComponentModel;
using System.Diagnostics;
using LvmTools.Reports;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Show, "LvmChart", SupportsShouldProcess = true)]
[OutputType(typeof(Chart))]
public sealed class ShowLvmChartCommand : LvmCmdlet
{
    private readonly List<object> _results = [];

    [Parameter(Mandatory = true, ValueFromPipeline = true)]
    [Alias("InputObject")]
    public object[] Result { get; set; } = [];

    [Parameter(Position = 0)]
    public ChartKind? Kind { get; set; }

    [Parameter]
    [ValidateNotNull]
    public object[]? Truth { get; set; }

    [Parameter]
    public double? Level { get; set; }

    [Parameter]
    [Alias("LiteralPath")]
    public string? Path { get; set; }

    [Parameter]
    public SwitchParameter Force { get; set; }

    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process() => _results.AddRange(Result.SelectMany(Flatten));

    private protected override void End()
    {
        Chart chart = _results is [Chart ready] ? ready : Draw();
        if (Path is not null && ShouldProcess(FullPath(Path), "Write file"))
        {
            chart.Save(FullPath(Path), Force);
        }

        if (PassThru)
        {
            WriteObject(chart);
        }
        else if (Path is null && ShouldProcess(chart.Title, "Open in the browser"))
        {
            Open(chart);
        }
    }

    private Chart Draw()
    {
        if (ToSeries(_results) is not { } series)
        {
            return ChartPicker.Pick(_results, Kind, ToTruth(Truth, _results.OfType<Sensors.IPoint>()), Level);
        }

        return Truth is null
            ? Charts.Tracks(series)
            : Charts.Errors(ToTruth(Truth, series.SelectMany(each => each.Points)), series);
    }

    private void Open(Chart chart)
    {
        string page = System.IO.Path.Combine(Directory.CreateTempSubdirectory("LvmTools").FullName, "chart.html");
        chart.Save(page);
        try
        {
            System.Diagnostics.Process.Start(new ProcessStartInfo(page) { UseShellExecute = true })?.Dispose();
        }
        catch (Win32Exception)
        {
            Warn($"No browser could be started. The chart is in {page}.");
        }
    }
}
