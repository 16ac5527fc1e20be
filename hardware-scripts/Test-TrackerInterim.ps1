<#
.SYNOPSIS
The interim test of a laser tracker: two-face shots and a scale bar, judged against its maximum permissible error (MPE).
Exits with 2 if a check fails, and with 1 if the test could not be made.
.DESCRIPTION
The tracker stays where it is. Five points, near and far and from the floor to overhead, are read in both faces, which
shows errors of its axes. The bar is then measured in five positions, which shows errors of its angles and its ranges.
.PARAMETER Network
Names the tracker, with its sigmas and any parameters that are known. Its pose may be blank.
.PARAMETER Mpe
The constant part of the maker's MPE for the position of one point, in millimetres.
.PARAMETER MpePpm
The part that grows with the range, in micrometres per metre.
.PARAMETER Length
The bar's length in millimetres; -LengthSigma is its standard uncertainty.
.PARAMETER Position
A point list with F1 to F5, A1 to A5 and B1 to B5 in the tracker's own frame. With a reflector at each, an EmScon tracker
runs the test unattended. Without the list it still changes face by itself.
.PARAMETER Report
The .html file for the report. The raw observations are saved beside it before anything is computed.
.PARAMETER Collimation
In a simulation, the tracker's collimation error in arcseconds; -RangeOffset is its range offset in millimetres.
.EXAMPLE
./Test-TrackerInterim.ps1 -Simulate -Collimation 8 -Report interim.html
.EXAMPLE
./Test-TrackerInterim.ps1 (Connect-LvmDevice COM4 GeoCom) -Network tracker.csv -Mpe 0.015 -MpePpm 6 -Length 2000.013
#>
[CmdletBinding(DefaultParameterSetName = 'Lab')]
param(
    [Parameter(Mandatory, Position = 0, ParameterSetName = 'Lab')] [object] $Device,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [object] $Network,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [Parameter(ParameterSetName = 'Simulate')] [double] $Mpe = 0.015,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [Parameter(ParameterSetName = 'Simulate')] [double] $MpePpm = 6,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [Parameter(ParameterSetName = 'Simulate')] [double] $Length = 2000,
    [Parameter(Mandatory, ParameterSetName = 'Simulate')] [switch] $Simulate,
    [Parameter(ParameterSetName = 'Simulate')] [double] $Collimation,
    [Parameter(ParameterSetName = 'Simulate')] [double] $RangeOffset,
    [double] $LengthSigma = 0.002,
    [string] $Position,
    [string] $Report,
    [switch] $Force
)
. (Join-Path $PSScriptRoot Common.ps1)

if ($Report -and -not $Force -and (Test-Path -LiteralPath $Report)) { throw "$Report exists. Give -Force to replace it." }
if ($Simulate) {
    $tracker = @{
        sensor = 'T1'; kind = 'Polar'; x_mm = 0; y_mm = 0; z_mm = 0
        sigma_distance_mm = 0.004; sigma_azimuth_arcsec = 0.5; sigma_elevation_arcsec = 0.5
    }
    $Network = $tracker | Import-LvmNetwork
    $truth = $tracker + @{ collimation_arcsec = $Collimation; range_offset_mm = $RangeOffset } | Import-LvmNetwork
    $Device = Connect-LvmDevice -Simulate -Protocol EmScon -Network $truth
}

$places = $Position ? (Import-LvmPoint -LiteralPath $Position) : $null

# Where to put things, and where a simulated operator does put them, in the tracker's frame.
$nests = [ordered] @{
    'on the floor, 2 m away'          = 1500, 0, -1300
    "at the tracker's height, 2 m away" = 0, 2000, 0
    'overhead, 2 m away'              = -1200, 0, 1700
    'on the floor, 6 m away'          = 0, -6000, -1300
    'high up, 6 m away'               = 4000, 4000, 2000
}
$half = $Length / 2
$slant = $half * [Math]::Sqrt(0.5)
$bars = [ordered] @{
    'level, across the line of sight'        = (2500, -$half, 0), (2500, $half, 0)
    'upright'                                = (2500, 0, -$half), (2500, 0, $half)
    'diagonal'                               = (2500, -$slant, -$slant), (2500, $slant, $slant)
    'along the line of sight'                = (1500, 0, 0), ((1500 + $Length), 0, 0)
    'level, with its middle by the tracker'  = (-$half, 400, 0), ($half, 400, 0)
}

function Measure-Point([string] $Name, [string] $Prompt, [double[]] $Simulated, [string] $Face) {
    $isTracker = $Device.Protocol -eq 'EmScon'
    if ($Position) {
        $point = $places | Where-Object Point -CEQ $Name
        if (-not $point) { throw "$Position has no point $Name." }
        Set-LvmDevice $Device -Position $point.X, $point.Y, $point.Z
    }
    elseif (-not $isTracker -or $Face -eq 'One') { Request-Position $Device "$Prompt, in face $($Face -eq 'One' ? 'I' : 'II')" $Simulated }
    if ($isTracker) { Set-LvmDevice $Device -Face $Face }
    Get-LvmObservation $Device -Static -Count 3 -Point $Name
}

$observations = @(
    foreach ($i in 1..$nests.Count) {
        $place = @($nests.Keys)[$i - 1]
        Measure-Point "F$i" "Put the reflector in a nest $place, and sight it" $nests[$place] One
        Measure-Point "F$i" 'Leave the reflector, and sight it again' $nests[$place] Two
    }
    foreach ($i in 1..$bars.Count) {
        $attitude = @($bars.Keys)[$i - 1]
        Measure-Point "A$i" "Fix the bar $attitude, and sight end A" $bars[$attitude][0] One
        Measure-Point "B$i" 'Sight end B' $bars[$attitude][1] One
    }
)
if ($Simulate) { Disconnect-LvmDevice $Device }

$sources = @()
if ($Report) {
    $sources = "$Report.$(Get-Date -Format yyyyMMdd-HHmmss-fff).csv"
    $observations | Export-LvmObservation $sources -WarningAction Ignore
}
$lengths = 1..$bars.Count | ForEach-Object { @{ from = "A$_"; to = "B$_"; distance_mm = $Length; sigma_distance_mm = $LengthSigma } }
($checks = $observations | Test-LvmTracker $Network -KnownDistance $lengths -Mpe $Mpe -MpePpm $MpePpm)
if ($Report) { $checks | Export-LvmReport $Report -Title 'Interim test of a laser tracker' -Source $sources -Force:$Force }

if ($failed = $checks | Where-Object { -not $_.Passed }) {
    Write-Warning "Beyond the maximum permissible error: $($failed.Name -join ', '). Compensate the tracker and test it again."
    exit 2
}
exit 0
