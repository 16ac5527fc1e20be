<#
.SYNOPSIS
Times verdicts on bodies with one build of the module, and gives the figures and the verdicts as JSON.
#>
param([Parameter(Mandatory)] [string] $Manifest, [Parameter(Mandatory)] [string] $Data)
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'
$WarningPreference = $ProgressPreference = 'SilentlyContinue'
Import-Module $Manifest

# The median of several passes, after the code has been compiled.
function Measure-Verdict([object[]] $Observations, [object] $Network, [object] $Body) {
    $warm = [datetime]::Now.AddSeconds(3)
    do { $verdicts = $Observations | Invoke-LvmLocalization $Network -Body $Body | Test-LvmConsistency } while ([datetime]::Now -lt $warm)
    $times = 1..5 | ForEach-Object { (Measure-Command { $Observations | Invoke-LvmLocalization $Network -Body $Body | Test-LvmConsistency }).TotalMilliseconds }
    @{ Milliseconds = ($times | Sort-Object)[2] / $Observations.Count; Verdicts = $verdicts | Select-Object X, Y, Z, @{ n = 'State'; e = { "$($_.Outcome) $($_.Fix.Status) $($_.Excluded)" } } }
}

$capture = Import-LighthouseCapture "$Data/lighthouse/headset-v1/pulses.csv"
$headset = Import-LvmBody "$Data/lighthouse/headset-v1/body.csv"
$stations = ($capture.Observations | Invoke-LvmCalibration $capture.Network -Body $headset).Network
$untimed = $capture.Observations | ForEach-Object { [LvmTools.Sensors.Observation]::new($_.Point, $null, $_.Readings) }

# A flat body of 30 by 15 mm, with the stations stated 5 mm from where they stand.
function New-Station([double] $Off) {
    @(
        @{ sensor = 'A'; kind = 'LighthouseV2'; x_mm = -2000; y_mm = $Off; z_mm = 2000; omega_deg = 0; phi_deg = 45; kappa_deg = 0; sigma_sweep_arcsec = 10 }
        @{ sensor = 'B'; kind = 'LighthouseV2'; x_mm = $Off; y_mm = -2000; z_mm = 2000 - $Off; omega_deg = -45; phi_deg = 0; kappa_deg = 90; sigma_sweep_arcsec = 10 }
    ) | Import-LvmNetwork
}
$deck = 0..3 | ForEach-Object { @{ target = "$_"; x_mm = 30 * ($_ % 2); y_mm = 15 * ($_ -shr 1); z_mm = 0 } } | Import-LvmBody
$flight = 0..199 | ForEach-Object { [LvmTools.Sensors.NamedPoint]::new("P$_", 37 * $_ % 1000 - 500, 91 * $_ % 1000 - 500, 53 * $_ % 600) } | Invoke-LvmSimulation (New-Station 0) -Body $deck
$localizer = [LvmTools.Localization.Localizer]::Gls((New-Station 5), [LvmTools.Localization.LocalizationOptions] @{ Body = $deck }, $null)
$flat = Measure-Verdict $flight (New-Station 5) $deck
$each = foreach ($observation in $flight) {
    (1..3 | ForEach-Object { (Measure-Command { [LvmTools.Diagnostics.ConsistencyTester]::Test($localizer.Locate($observation)) }).TotalMilliseconds } | Sort-Object)[1]
}
$flat.Milliseconds = ($each | Measure-Object -Maximum).Maximum

[ordered] @{
    'A verdict on the real headset'          = Measure-Verdict $capture.Observations $stations $headset
    'The same without times'                 = Measure-Verdict $untimed $stations $headset
    'A verdict on the probe'                 = Measure-Verdict (Import-LvmObservation "$Data/probe/observations.csv") (Import-LvmNetwork "$Data/probe/sensors.csv") (Import-LvmBody "$Data/probe/probe.csv")
    'The slowest verdict on a small flat body' = $flat
} | ConvertTo-Json -Depth 4 -Compress
