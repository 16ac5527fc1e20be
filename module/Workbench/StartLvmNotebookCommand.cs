namespace LvmTools.Cmdlets;

[Cmdlet(VerbsLifecycle.Start, "LvmNotebook", SupportsShouldProcess = true)]
[OutputType(typeof(string))]
public sealed class StartLvmNotebookCommand : LvmCmdlet
{
    [Parameter(Position = 0)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = WorkbenchFolder.UsualName;

    [Parameter]
    public SwitchParameter NoLaunch { get; set; }

    private protected override void End()
    {
        if (ShouldProcess(FullPath(Path), "Copy the notebooks, register their kernel and open Jupyter"))
        {
            string script = System.IO.Path.Combine(WorkbenchFolder.Module, "build", "Start-Notebook.ps1");
            string folder = WorkbenchFolder.CopyTo(FullPath(Path)).FullName;
            WriteAll(
                InvokeCommand.InvokeScript(
                    "& $args[0] -Folder $args[1] -NoLaunch:$args[2]",
                    script,
                    folder,
                    NoLaunch.IsPresent
                )
            );
        }
    }
}
