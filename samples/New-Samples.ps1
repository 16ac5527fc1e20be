<#
.SYNOPSIS
Simulates the sample observations again from the networks and bodies beside this script.
#>
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'
Import-Module (Join-Path $PSScriptRoot ../LvmTools.psd1)
Set-Location -LiteralPath $PSScriptRoot

function New-Point([string] $Name, [double] $X, [double] $Y, [double] $Z) { [LvmTools.Sensors.NamedPoint]::new($Name, [Math]::Round($X, 3), [Math]::Round($Y, 3), [Math]::Round($Z, 3)) }

# Saves observations with no more digits than an instrument gives.
function Save-Observation([string] $Path) {
    $input | Export-LvmObservation $Path -Force
    $text = (Get-Content -LiteralPath $Path -Raw) -replace '-?\d+\.\d{7,}(E-\d+)?', { [Math]::Round([double] $_.Value, 6).ToString([cultureinfo]::InvariantCulture) }
    Set-Content -LiteralPath $Path $text -NoNewline
}

# Twelve points around a flange. P4 has an echo, P7 two, and at P10 the tracker's azimuth is off.
$flange = 0..11 | ForEach-Object { New-Point "P$($_ + 1)" (500 + 900 * [Math]::Cos($_ * [Math]::PI / 6)) (600 + 900 * [Math]::Sin($_ * [Math]::PI / 6)) 800 }
$flange | Export-LvmPoint workshop/points.csv -Force
$faults = @{ 3 = @{ B2 = 420 }; 6 = @{ B1 = 260; B4 = 730 }; 9 = @{ 'T1.Azimuth' = 0.4 } }
0..11 | ForEach-Object { Invoke-LvmSimulation workshop/sensors.csv -Point $flange[$_] -Fault ($faults[$_] ?? @{}) -Seed (100 + $_) } | Save-Observation workshop/observations.csv

# Sixty sound points all over the volume, for estimating noise and for calibrating.
$spread = 0..59 | ForEach-Object { New-Point "S$($_ + 1)" (-900 + 700 * ($_ % 5)) (-700 + 800 * ([Math]::Floor($_ / 5) % 4)) (100 + 750 * [Math]::Floor($_ / 20)) }
$spread | Invoke-LvmSimulation workshop/sensors.csv | Save-Observation workshop/setup.csv

# A tracker with a range offset and axis errors, set up three times among twenty nests. Every fourth nest is read in both faces.
$setups = (-3000, -1000, 1200, 20), (3200, -800, 1500, 130), (200, 3500, 1000, -75) | ForEach-Object -Begin { $n = 0 } -Process {
    @{
        sensor = "S$((++$n))"; system = 'tracker'; x_mm = $_[0]; y_mm = $_[1]; z_mm = $_[2]; kappa_deg = $_[3]
        sigma_distance_mm = 0.01; sigma_azimuth_arcsec = 1; sigma_elevation_arcsec = 1
        range_offset_mm = -0.05; collimation_arcsec = 5; trunnion_arcsec = -4; index_arcsec = 7
    }
} | Import-LvmNetwork
1..20 | ForEach-Object {
    $nest = New-Point "N$_" (8000 * ($_ * 0.8192 % 1) - 4000) (7000 * ($_ * 0.6710 % 1) - 3000) (4000 * ($_ * 0.5497 % 1))
    Invoke-LvmSimulation $setups -Point $nest -Face ($_ % 4 ? 'One' : 'Both') -Seed $_
} | Save-Observation tracker/observations.csv

# A steel fixture at 24 °C, from three stations: a base, two side pins, an end stop, six targets and a bore.
$stations = (-1500, -1800, 1600, 30), (6200, -1200, 1800, 150), (2300, 4300, 1500, -90) | ForEach-Object -Begin { $n = 0 } -Process {
    @{ sensor = "S$((++$n))"; x_mm = $_[0]; y_mm = $_[1]; z_mm = $_[2]; kappa_deg = $_[3]; sigma_distance_mm = 0.008; sigma_azimuth_arcsec = 0.7; sigma_elevation_arcsec = 0.7 }
} | Import-LvmNetwork
$fixture = @(
    0..7 | ForEach-Object { New-Point "A$($_ + 1)" (100 + 1500 * ($_ % 4)) (100 + 1600 * [Math]::Floor($_ / 4)) (($_ % 4) -in 0, 3 ? 0.015 : -0.015) }
    (New-Point B1 300 0 150), (New-Point B2 4500 0 150), (New-Point C 0 900 150)
    Import-Csv fixture/drawing.csv | Where-Object name -Like T* | ForEach-Object -Begin { $n = 0 } -Process {
        New-Point $_.name (0.05 * [Math]::Sin(++$n) + $_.x_mm) (0.05 * [Math]::Cos(2 * $n) + $_.y_mm) (0.04 * [Math]::Sin(4 * $n) + $_.z_mm)
    }
    0..7 | ForEach-Object { New-Point "H$($_ + 1)" (2400.02 + 180.975 * [Math]::Cos($_ * [Math]::PI / 4)) (1000 + 180.975 * [Math]::Sin($_ * [Math]::PI / 4)) 600 }
)
$growth = 1 + 11.5e-6 * 4
$fixture | ForEach-Object { New-Point $_.Point ($growth * $_.X) ($growth * $_.Y) ($growth * $_.Z) } | Invoke-LvmSimulation $stations | Save-Observation fixture/observations.csv

# Twenty touches along an edge; some have an echo on C3.
0..19 | ForEach-Object { New-Point "P$($_ + 1)" (-950 + 100 * $_) 200 600 } |
    Invoke-LvmSimulation probe/sensors.csv -Body probe/probe.csv -Orientation 15, -20, 0 -Fault @{ C3 = 180 } -FaultRate 0.2 | Save-Observation probe/observations.csv

# A receiver that rests for two seconds, travels for one and rests again.
$track = 0..199 | ForEach-Object { [pscustomobject] @{ point = 'R1'; time_s = $_ / 50; x_mm = 5000 + 3 * [Math]::Clamp($_ - 100, 0, 50); y_mm = 2000; z_mm = 1000 } } | Import-LvmPoint
$track | Export-LvmPoint igps/track.csv -Force
$track | Invoke-LvmSimulation igps/sensors.csv -Fault @{ 'T2.Sweep1' = 0.1 } -FaultRate 0.02 | Save-Observation igps/observations.csv

# A frame swivelled about three of its legs.
Import-LvmPoint lighthouse/legs.csv | ForEach-Object {
    Export-LighthouseSimulation "lighthouse/leg$($_.Point).csv" -Network lighthouse/station.csv -Body lighthouse/truth.csv -Pivot $_.X, $_.Y, $_.Z -Duration 4 -Seed $_.Point -Force
}

# A lap of 2 m radius. The odometry turns 3 % too far, and the ranges read 5 % long.
$lap = 1..200 | ForEach-Object { [pscustomobject] @{ point = 'robot'; time_s = $_ / 5; x_mm = [Math]::Round(2000 * [Math]::Sin($_ * [Math]::PI / 100), 1); y_mm = [Math]::Round(2000 - 2000 * [Math]::Cos($_ * [Math]::PI / 100), 1); z_mm = 0 } } | Import-LvmPoint
$lap | Export-LvmPoint carriage/track.csv -Force
@('time_s,travel_mm,turn_deg'; 1..200 | ForEach-Object { "$($_ / 5),62.83,1.854" }) | Set-Content carriage/odometry.csv
@('point,time_s,sensor,distance_mm'; $lap | Invoke-LvmSimulation carriage/anchors.csv | ForEach-Object {
        $reading = $_.Readings[[int] (5 * $_.Time) % 4]
        "robot,$($_.Time),$($reading.Sensor),$([Math]::Round(1.05 * $reading.Value))"
    }) | Set-Content carriage/ranges.csv

# A tank on its side, as a mesh of flat strips, and points all round it that face outwards.
$null = [IO.Directory]::CreateDirectory("$PSScriptRoot/hall")
function Get-TankPlace([double] $X, [double] $Turns, [double] $Radius = 1000) {
    $X, [Math]::Round($Radius * [double]::CosPi(2 * $Turns)), [Math]::Round(1600 + $Radius * [double]::SinPi(2 * $Turns)) | ForEach-Object { $_ + 0 }
}
$facets = 0..15 | ForEach-Object {
    $a, $b, $c, $d = (-2500, $_), (-2500, ($_ + 1)), (2500, ($_ + 1)), (2500, $_) | ForEach-Object { "$(Get-TankPlace $_[0] ($_[1] / 16))" }
    ($a, $b, $c), ($a, $c, $d), ('-2500 0 1600', $b, $a), ('2500 0 1600', $d, $c)
}
@('solid tank'; $facets | ForEach-Object { 'facet normal 0 0 0'; 'outer loop'; $_ -replace '^', 'vertex '; 'endloop'; 'endfacet' }; 'endsolid tank') | Set-Content hall/tank.stl
0..39 | ForEach-Object {
    $x, $y, $z = Get-TankPlace (-2000 + 1000 * ($_ % 5)) (([Math]::Floor($_ / 5) - 1) / 10) 1020
    @{ point = "P$($_ + 1)"; x_mm = $x; y_mm = $y; z_mm = $z; nx = 0; ny = [Math]::Round($y / 1020, 2); nz = [Math]::Round(($z - 1600) / 1020, 2) }
} | Import-LvmPoint | Export-LvmPoint hall/points.csv -Force
1..12 | ForEach-Object { @{ sensor = "B$_"; system = 'ultrasound'; sigma_distance_mm = 1 } } | Import-LvmNetwork | Export-LvmNetwork hall/beacons.csv -Force

# Places for photodiodes on the top of a frame.
0..19 | ForEach-Object { @{ target = "D$($_ + 1)"; x_mm = 60 * ($_ % 5) - 120; y_mm = 80 * [Math]::Floor($_ / 5) - 120; z_mm = 30 * ($_ % 3); nx = 0; ny = 0; nz = 1 } } |
    Import-LvmBody | Export-LvmBody lighthouse/places.csv -Force
