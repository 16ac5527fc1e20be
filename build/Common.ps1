# Helpers shared by the build tasks and the Pester tests.
Set-StrictMode -Version Latest

# Runs a program, and stops the build if it fails.
function Invoke-Checked([string] $Program, [string[]] $Arguments) {
    & $Program @Arguments
    if ($LASTEXITCODE) { throw "$Program $Arguments failed with exit code $LASTEXITCODE." }
}

# The command line that starts this same PowerShell again. As a .NET tool it has no executable of its own.
function Get-PowerShellCommand {
    $program = [Environment]::ProcessPath
    $assembly = [IO.Path]::GetFileNameWithoutExtension($program) -eq 'dotnet' ? (Join-Path $PSHOME pwsh.dll) : @()
    @($program; $assembly; '-NoProfile'; '-NonInteractive')
}

# Runs a script in a new process, since a process that has loaded the module keeps its files locked on Windows.
function Invoke-Isolated([string] $Script, [string[]] $Arguments = @()) {
    $program, $options = Get-PowerShellCommand
    Invoke-Checked $program @($options; '-File'; $Script; $Arguments)
}
