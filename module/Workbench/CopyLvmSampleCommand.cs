namespace LvmTools.Cmdlets;

[Cmdlet(VerbsCommon.Copy, "LvmSample", SupportsShouldProcess = true)]
[OutputType(typeof(DirectoryInfo))]
public sealed class CopyLvmSampleCommand : LvmCmdlet
{
    [Parameter(Position = 0)]
    [Alias("LiteralPath", "Destination")]
    public string Path { get; set; } = WorkbenchFolder.UsualName;

    private protected override void End()
    {
        if (ShouldProcess(FullPath(Path), "Copy the samples and notebooks"))
        {
            WriteObject(WorkbenchFolder.CopyTo(FullPath(Path)));
        }
    }
}
