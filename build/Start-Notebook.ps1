<#
.SYNOPSIS
Installs .NET Interactive, registers it as a Jupyter kernel, and opens the notebooks.
#>
param([string] $Folder = (Split-Path $PSScriptRoot), [switch] $NoLaunch)
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'
. (Join-Path $PSScriptRoot Common.ps1)

if (-not (Get-Command jupyter -ErrorAction Ignore)) {
    throw 'Jupyter is not on the path. Install it (pip install jupyterlab), or open the notebooks in VS Code as docs/notebooks.md describes.'
}

# The name is the one that VS Code's .NET kernel goes by, so one notebook serves both. Somebody else's registration is left alone.
$spec = Join-Path ([IO.Directory]::CreateDirectory((Join-Path (jupyter --data-dir) kernels .net-csharp)).FullName) kernel.json
if ((Test-Path -LiteralPath $spec) -and (Get-Content -LiteralPath $spec -Raw) -notlike '*LvmTools*') { "Using the kernel that is already registered in $spec." }
else {
    @{
        argv         = (Install-Interactive), 'jupyter', '--default-kernel', 'csharp', '--http-local-only', '{connection_file}'
        display_name = '.NET (C#) for LvmTools'
        language     = 'C#'
        env          = @{ DOTNET_INTERACTIVE_CLI_TELEMETRY_OPTOUT = '1' }
    } | ConvertTo-Json | Set-Content -LiteralPath $spec
    "Registered the kernel in $spec."
}

if (-not $NoLaunch) {
    $front = 'lab', 'notebook' | Where-Object { Get-Command "jupyter-$_" -ErrorAction Ignore } | Select-Object -First 1
    Invoke-Checked jupyter ($front ?? $(throw 'Jupyter has no front end here. Install one: pip install jupyterlab')), $Folder
}
