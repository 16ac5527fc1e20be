<#
.SYNOPSIS
Estimates the noise of each system, and saves the network with those sigmas.
.DESCRIPTION
The target is put at several places, since noise depends on range and direction. Each place is measured repeatedly.
.PARAMETER Device
The connected instruments.
.PARAMETER Network
The calibrated network, or its path.
.PARAMETER Destination
Where to save the network with its new sigmas. Without it, the estimates are only shown.
.EXAMPLE
./Measure-SensorNoise.ps1 -Simulate
.EXAMPLE
./Measure-SensorNoise.ps1 (Connect-LvmDevice COM3 Cricket -Temperature 21.5) -Network lab.json -Destination lab-tuned.json
#>
[CmdletBinding(DefaultParameterSetName = 'Lab')]
param(
    [Parameter(Mandatory, Position = 0, ParameterSetName = 'Lab')] [object[]] $Device,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [object] $Network,
    [Parameter(Mandatory, ParameterSetName = 'Simulate')] [switch] $Simulate,
    [ValidateRange(1, 1000)] [int] $Places = 8,
    [ValidateRange(1, 100000)] [int] $Repeats = 20,
    [string] $Destination,
    [switch] $Force
)
. (Join-Path $PSScriptRoot Common.ps1)
if ($Simulate) {
    $Network = Join-Path $samples workshop/sensors.csv
    $Device = Connect-LvmDevice -Simulate -Network $Network
}

$noise = 1..$Places | ForEach-Object {
    Request-Position $Device "Place $_ of ${Places}: put the target somewhere new, and leave it still" (Get-Place $_)
    Get-LvmObservation $Device -Fresh -Count $Repeats -Point "P$_"
} | Invoke-LvmLocalization -Network $Network | Measure-LvmNoise

if ($Simulate) { Disconnect-LvmDevice $Device }
$noise
if ($Destination) { $noise | Update-LvmNetwork $Network | Export-LvmNetwork $Destination -Force:$Force }
