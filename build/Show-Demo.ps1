<#
.SYNOPSIS
Runs the main job on the workshop sample.
#>
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

Import-Module (Join-Path $PSScriptRoot ../LvmTools.psd1)
Set-Location -LiteralPath (Join-Path $PSScriptRoot ../samples/workshop)
'PS> Import-LvmObservation observations.csv | Invoke-LvmLocalization -Network sensors.csv | Test-LvmConsistency'
$verdicts = Import-LvmObservation observations.csv | Invoke-LvmLocalization -Network sensors.csv | Test-LvmConsistency
$verdicts | Out-String -Width 100
$verdicts | Where-Object Reason | ForEach-Object { "$($_.Point): $($_.Reason)" }
