<#
.SYNOPSIS
Finds where the sensors are from a scale bar that is carried through the volume, and saves the network.
.DESCRIPTION
The target goes on each end of the bar in turn. Lay the bar in different places, heights and directions.
.PARAMETER Network
Names the sensors, their kinds and their sigmas. Poses may be blank.
.PARAMETER Length
The bar's length in millimetres; -LengthSigma is its standard uncertainty.
.PARAMETER Destination
The .json file for the calibrated network. The raw observations are saved beside it before anything is computed.
.EXAMPLE
./Invoke-ScaleBarCalibration.ps1 -Simulate
.EXAMPLE
./Invoke-ScaleBarCalibration.ps1 (Connect-LvmDevice -Tcp igps:4001 -Protocol Csv) -Network sensors.csv -Length 1000.012 -Destination lab.json
#>
[CmdletBinding(DefaultParameterSetName = 'Lab')]
param(
    [Parameter(Mandatory, Position = 0, ParameterSetName = 'Lab')] [object[]] $Device,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [object] $Network,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [double] $Length = 1000,
    [Parameter(Mandatory, ParameterSetName = 'Simulate')] [switch] $Simulate,
    [double] $LengthSigma = 0.01,
    [ValidateRange(3, 1000)] [int] $Placements = 12,
    [string] $Destination,
    [switch] $Force
)
. (Join-Path $PSScriptRoot Common.ps1)
if ($Simulate) {
    $Device = Connect-LvmDevice -Simulate -Network (Join-Path $samples igps/sensors.csv)
    $Network = Import-Csv -LiteralPath (Join-Path $samples igps/sensors.csv) | Select-Object -ExcludeProperty x_mm, y_mm, z_mm | Import-LvmNetwork
}

$observations = foreach ($i in 1..$Placements) {
    $x, $y, $z = Get-Place $i
    foreach ($end in 'A', 'B') {
        $reach = $end -eq 'A' ? 0 : $Length
        Request-Position $Device "Placement $i of ${Placements}: put the target on end $end of the bar" (3000 + 2 * $x + $reach * [Math]::Cos($i)), (3000 + 2 * $y + $reach * [Math]::Sin($i)), $z
        Get-LvmObservation $Device -Static -Count 3 -Point "$end$i"
    }
}
if ($Simulate) { Disconnect-LvmDevice $Device }
if ($Destination) { $observations | Export-LvmObservation "$Destination.$(Get-Date -Format yyyyMMdd-HHmmss).csv" }

$bars = 1..$Placements | ForEach-Object { @{ from = "A$_"; to = "B$_"; distance_mm = $Length; sigma_distance_mm = $LengthSigma } }
($calibration = $observations | Invoke-LvmCalibration -Network $Network -KnownDistance $bars)
if ($Destination) { $calibration | Export-LvmNetwork $Destination -Force:$Force }
