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

# Installs .NET Interactive at the version that Directory.Packages.props pins, and gives its path. An installed module puts it among the user's data.
function Install-Interactive {
    $checkout = Split-Path $PSScriptRoot
    $pinned = ([xml] (Get-Content -LiteralPath (Join-Path $checkout Directory.Packages.props) -Raw)).Project.PropertyGroup.InteractiveToolVersion
    $place = (Test-Path -LiteralPath (Join-Path $checkout build.ps1)) ? (Join-Path $checkout artifacts) : (Join-Path ([Environment]::GetFolderPath('LocalApplicationData', 'Create')) LvmTools)
    $folder = Join-Path $place "interactive-$pinned"
    $path = Join-Path $folder ($IsWindows ? 'dotnet-interactive.exe' : 'dotnet-interactive')
    if (-not (Test-Path -LiteralPath $path)) { Invoke-Checked dotnet tool, install, Microsoft.dotnet-interactive, '--version', $pinned, '--tool-path', $folder | Out-Host }
    $path
}
