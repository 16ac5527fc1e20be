# Shared by the routines: loads the module, and has the steps that differ between a lab and a simulation.
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'
if (-not (Get-Module LvmTools)) { Import-Module ([WildcardPattern]::Escape((Join-Path $PSScriptRoot ../LvmTools.psd1))) }
$samples = Join-Path $PSScriptRoot ../samples

# Asks the operator to put the target somewhere. A simulation is simply moved there.
function Request-Position([LvmTools.Devices.Device[]] $Device, [string] $Prompt, [double[]] $Simulated) {
    if ($Device[0].IsSimulated) { Set-LvmSimulation $Device -Position $Simulated } else { $null = Read-Host "$Prompt, then press Enter" }
}

# The same well-spread places in a room on every run, for a simulated operator.
function Get-Place([int] $Index) {
    (-900 + 2800 * ($Index * 0.8192 % 1)), (-700 + 2400 * ($Index * 0.6710 % 1)), (100 + 1500 * ($Index * 0.5497 % 1))
}

# Measures static points that the operator chooses freely.
function Measure-FreePoint([LvmTools.Devices.Device[]] $Device, [int] $Count, [int] $Rounds = 1) {
    foreach ($i in 1..$Count) {
        Request-Position $Device "Point $i of ${Count}: put the target somewhere new, high or low" (Get-Place $i)
        Get-LvmObservation $Device -Static -Count $Rounds -Point "P$i"
    }
}
