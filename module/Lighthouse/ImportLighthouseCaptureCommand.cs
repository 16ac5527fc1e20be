using LvmTools.Formats;
using LvmTools.Formats.Tables;
using LvmTools.Lighthouse;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Import, "LighthouseCapture", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(LighthouseCapture))]
public sealed class ImportLighthouseCaptureCommand : ImportCmdlet
{
    [Parameter]
    public double TickRate { get; set; } = 48e6;

    [Parameter]
    public string? Point { get; set; }

    [Parameter]
    public string? Device { get; set; }

    private CaptureOptions Options =>
        new()
        {
            TickRate = TickRate,
            Point = Point,
            Device = Device,
        };

    private protected override void Import(TableInput table) =>
        WriteObject(CaptureFile.Read(table, Options, ReadOptions));

    private protected override void Import(string path) => WriteObject(CaptureFile.Read(path, Options, ReadOptions));
}
