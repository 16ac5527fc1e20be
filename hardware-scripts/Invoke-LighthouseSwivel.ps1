<#
.SYNOPSIS
Guides the swivel of a Lighthouse frame about its legs, and saves the measured body.
.DESCRIPTION
For each leg: seat it in the washer, then turn the frame slowly all the way round and back. The station may be moved between legs,
but not during one.
.PARAMETER Device
A LighthouseDeck, or a Csv device that sends pulses.
.PARAMETER SwivelPoint
The legs in the body's frame, or the path of their list. Invoke-LvmCalibration -KnownDistance finds them from their distances.
.PARAMETER Nominal
The body as drawn, or its path.
.EXAMPLE
./Invoke-LighthouseSwivel.ps1 -Simulate
.EXAMPLE
./Invoke-LighthouseSwivel.ps1 (Connect-LvmDevice COM4 Csv -TickRate 50e6) -SwivelPoint legs.csv -Nominal cad.csv -Destination frame.csv
#>
[CmdletBinding(DefaultParameterSetName = 'Lab')]
param(
    [Parameter(Mandatory, Position = 0, ParameterSetName = 'Lab')] [object] $Device,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [object[]] $SwivelPoint,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [object] $Nominal,
    [Parameter(Mandatory, ParameterSetName = 'Simulate')] [switch] $Simulate,
    [ValidateRange(4, 3600)] [double] $Seconds = ($Simulate ? 5 : 30),
    [string] $Destination,
    [switch] $Force
)
. (Join-Path $PSScriptRoot Common.ps1)
if ($Simulate) { $SwivelPoint, $Nominal = (Join-Path $samples lighthouse/legs.csv), (Join-Path $samples lighthouse/nominal.csv) }
$legs = $SwivelPoint | ForEach-Object { $_ -is [string] ? (Import-LvmPoint -LiteralPath $_) : $_ }

$captures = @{}
foreach ($leg in $legs) {
    if ($Simulate) {
        $pulses = New-TemporaryFile
        Export-LighthouseSimulation $pulses -Force -Network (Join-Path $samples lighthouse/station.csv) -Body (Join-Path $samples lighthouse/truth.csv) -Pivot $leg.X, $leg.Y, $leg.Z -Duration $Seconds
        $Device = Connect-LvmDevice -Replay $pulses -Protocol Csv
    }
    else { $null = Read-Host "Seat leg $($leg.Point) in the washer. Press Enter, and turn the frame round and back for $Seconds s" }
    $observations = Get-LvmObservation $Device -Fresh -Duration $Seconds
    $captures[$leg.Point] = [LvmTools.Lighthouse.LighthouseCapture]::new("leg $($leg.Point)", $Device.Network, [LvmTools.Sensors.Observation[]] $observations)
    if ($Simulate) { Disconnect-LvmDevice $Device; Remove-Item -LiteralPath $pulses }
}

$body = Measure-LighthouseSensorPosition $captures -SwivelPoint $legs -Nominal $Nominal
if ($Destination) { $body | Export-LvmBody $Destination -Force:$Force }
$before, $after = $Nominal, $body | ForEach-Object { (Measure-LighthousePivot $captures -SwivelPoint $legs -Body $_ | Measure-Object Sigma -Average).Average }
Write-Information ('The pivot wanders by {0:0.00} mm with the nominal body, and by {1:0.00} mm with the measured one.' -f $before, $after) -InformationAction Continue
$body
