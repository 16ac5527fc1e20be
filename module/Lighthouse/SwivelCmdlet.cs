using System.Collections;
using LvmTools.Formats;
using LvmTools.Lighthouse;

namespace LvmTools.Cmdlets;

/// <summary>A cmdlet that takes the captures of a swivel.</summary>
public abstract class SwivelCmdlet : LvmCmdlet
{
    private protected SwivelCmdlet() { }

    [Parameter(Mandatory = true, Position = 0)]
    public IDictionary Capture { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public object[] SwivelPoint { get; set; } = [];

    [Parameter]
    public double TickRate { get; set; } = 48e6;

    private protected Dictionary<string, LighthouseCapture> Captures() =>
        Capture
            .Keys.Cast<object>()
            .ToDictionary(
                key => Invariant($"{key}"),
                key =>
                    Resolve(Capture[key] ?? "", "capture", path =>
                        CaptureFile.Read(path, new() { TickRate = TickRate }, ReadOptions)
                    )
            );
}
