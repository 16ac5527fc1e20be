<#
.SYNOPSIS
The daily check: has a sensor moved since the calibration? Exits with 2 if so, and with 1 if the check could not be made.
.DESCRIPTION
A few points anywhere in the volume are measured, the network is calibrated from them afresh, and both calibrations are compared.
A network of angle sensors alone needs -KnownDistance between two of the points, which are named P1, P2 and so on.
.PARAMETER Network
The reference calibration, as saved in .json.
.PARAMETER Alpha
The risk of a false alarm on any one day.
.PARAMETER Bump
In a simulation, the sensor to raise by 40 mm.
.EXAMPLE
./Test-NetworkDrift.ps1 -Simulate -Bump B3
.EXAMPLE
./Test-NetworkDrift.ps1 (Connect-LvmDevice COM3 Dwm1001) -Network lab.json
#>
[CmdletBinding(DefaultParameterSetName = 'Lab')]
param(
    [Parameter(Mandatory, Position = 0, ParameterSetName = 'Lab')] [object[]] $Device,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [object] $Network,
    [Parameter(ParameterSetName = 'Lab')] [object[]] $KnownDistance = @(),
    [Parameter(Mandatory, ParameterSetName = 'Simulate')] [switch] $Simulate,
    [Parameter(ParameterSetName = 'Simulate')] [string] $Bump,
    [ValidateRange(4, 1000)] [int] $Points = 15,
    [double] $Alpha = 0.01
)
. (Join-Path $PSScriptRoot Common.ps1)
if ($Simulate) {
    $sensors = Import-Csv -LiteralPath (Join-Path $samples workshop/sensors.csv)
    $Network = Import-LvmObservation -LiteralPath (Join-Path $samples workshop/setup.csv) | Invoke-LvmCalibration -Network ($sensors | Import-LvmNetwork)
    $sensors | Where-Object sensor -EQ $Bump | ForEach-Object { $_.z_mm = 40 + $_.z_mm }
    $Device = Connect-LvmDevice -Simulate -Network ($sensors | Import-LvmNetwork) -Seed 2
}

$today = Measure-FreePoint $Device $Points -Rounds 3 | Invoke-LvmCalibration -Network $Network -KnownDistance $KnownDistance -Alpha $Alpha
if ($Simulate) { Disconnect-LvmDevice $Device }
($changes = Compare-LvmNetwork $Network $today -Alpha $Alpha)
if ($moved = $changes | Where-Object HasMoved) {
    Write-Warning "Moved: $($moved.Sensor -join ', '). Calibrate again before measuring."
    exit 2
}
exit 0
