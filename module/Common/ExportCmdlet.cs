using LvmTools.Formats.Text;

namespace LvmTools.Cmdlets;

/// <summary>A cmdlet that writes one file once its input has ended.</summary>
public abstract class ExportCmdlet : LvmCmdlet
{
    private protected ExportCmdlet() { }

    /// <summary>A file to be written has no pattern to match, so its path is always literal.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    [Parameter]
    public SwitchParameter Force { get; set; }

    private protected virtual bool WritesJson => false;

    private protected abstract void Export(string path);

    /// <summary>Refuses before any work is done upstream.</summary>
    private protected override void Begin() => OutputFile.RequireFree(FullPath(Path), Force);

    private protected sealed override void End()
    {
        if (ShouldProcess(FullPath(Path), "Write file"))
        {
            Export(FullPath(Path));
            if (
                System.IO.Path.GetExtension(Path).ToLowerInvariant() is var extension
                && (
                    extension is ".xls" or ".pdf" or ".docx" or ".gz" or ".zip" || (extension == ".json" && !WritesJson)
                )
            )
            {
                Warn(
                    $"{Path} is not a real {extension} file, since {MyInvocation.MyCommand.Name} does not write that format. Its help names those that it does."
                );
            }
        }
    }

    private protected static T Single<T>(List<T> items, string noun) =>
        items is [var only]
            ? only
            : throw new LvmException(Invariant($"A file holds one {noun}, but {items.Count} were given."));
}
