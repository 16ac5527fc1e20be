<#
.SYNOPSIS
Leads an operator through a campaign, point by point. Run it again to resume after any interruption.
.PARAMETER Path
The campaign's folder, made by New-LvmCampaign. A simulation makes its own, by default in the temporary folder.
.PARAMETER Unattended
Aims an EmScon tracker at each pending point in turn. A point at which it finds no reflector stays pending.
.PARAMETER Report
Where to write the HTML report at the end.
.EXAMPLE
./Invoke-ProbingCampaign.ps1 -Simulate
.EXAMPLE
./Invoke-ProbingCampaign.ps1 (Connect-LvmDevice COM3 Cricket -Target A), (Connect-LvmDevice COM4 Cricket -Target B) -Path wing -Report wing.html
#>
[CmdletBinding(DefaultParameterSetName = 'Lab')]
param(
    [Parameter(Mandatory, Position = 0, ParameterSetName = 'Lab')] [object[]] $Device,
    [Parameter(Mandatory, ParameterSetName = 'Lab')] [Parameter(ParameterSetName = 'Simulate')] [string] $Path = (Join-Path ([IO.Path]::GetTempPath()) "campaign-$(New-Guid)"),
    [Parameter(Mandatory, ParameterSetName = 'Simulate')] [switch] $Simulate,
    [Parameter(ParameterSetName = 'Lab')] [switch] $Unattended,
    [string] $Report,
    [switch] $Force
)
. (Join-Path $PSScriptRoot Common.ps1)
if ($Simulate) {
    $rig = @{ Network = Join-Path $samples probe/sensors.csv; Body = Join-Path $samples probe/probe.csv }
    if (-not (Test-Path -LiteralPath $Path)) { $null = New-LvmCampaign $Path @rig -Plan (Join-Path $samples workshop/points.csv) -Tolerance 150 }
    $Device = 'A', 'B' | ForEach-Object { Connect-LvmDevice -Simulate -Protocol Cricket @rig -Target $_ }
}

foreach ($point in (Get-LvmCampaign $Path).Points | Where-Object { $Unattended -and $_.State -eq 'Pending' }) {
    try { $null = Measure-LvmCampaignPoint $Path $Device -Point $point.Point -Aim }
    catch {
        if ($_.CategoryInfo.Category -ne 'OperationTimeout') { throw }
        Write-Warning "$($point.Point) stays pending. $_"
    }
}

while (-not $Unattended -and ($next = (Get-LvmCampaign $Path).Next)) {
    if (-not $Simulate) { $null = Read-Host "Touch $next, then press Enter and hold still" }
    $last = Measure-LvmCampaignPoint $Path $Device | Select-Object -Last 1
    Write-Information "${next}: $($last.Outcome)" -InformationAction Continue
}

if ($Simulate) { Disconnect-LvmDevice $Device }
if ($Report) { Get-LvmCampaign $Path | Export-LvmReport $Report -Force:$Force }
(Get-LvmCampaign $Path).Points
