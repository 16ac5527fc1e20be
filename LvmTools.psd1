@{
    RootModule           = 'bin/LvmTools.psm1'
    ModuleVersion        = '1.0.0'
    GUID                 = '64d0afd3-4ab5-490e-83b7-cfbdb1789796'
    Author               = 'LvmTools contributors'
    Copyright            = '(c) 2026 LvmTools contributors. MIT licence.'
    Description          = 'Large-volume metrology: any mix of instruments in one solution, with uncertainty and fault diagnosis.'
    CompatiblePSEditions = @('Core')
    PowerShellVersion    = '7.5'
    FormatsToProcess     = @('bin/LvmTools.Format.ps1xml')
    FunctionsToExport    = @()
    AliasesToExport      = @()
    VariablesToExport    = @()
    CmdletsToExport      = @(
        'Compare-LvmNetwork'
        'Compare-LvmPoint', 'New-LvmFrame', 'Convert-LvmPoint', 'Test-LvmTolerance'
        'Connect-LvmDevice'
        'Disconnect-LvmDevice'
        'Export-LighthouseSimulation'
        'Export-LvmBody'
        'Export-LvmNetwork'
        'Export-LvmObservation'
        'Export-LvmPoint'
        'Export-LvmReport'
        'Get-LvmCampaign'
        'Get-LvmDevice'
        'Get-LvmObservation'
        'Get-LvmSerialPort'
        'Import-LighthouseCapture'
        'Import-LvmBody'
        'Import-LvmNetwork'
        'Import-LvmObservation'
        'Import-LvmPoint'
        'Invoke-LvmCalibration'
        'Invoke-LvmCarriageScan'
        'Invoke-LvmLocalization'
        'Invoke-LvmPlanarFusion'
        'Invoke-LvmRailFusion'
        'Invoke-LvmSimulation'
        'Measure-LighthouseCondition'
        'Measure-LighthousePivot'
        'Measure-LighthouseSensorPosition'
        'Measure-LvmAngle'
        'Measure-LvmCampaignPoint'
        'Measure-LvmCoverage'
        'Measure-LvmDistance'
        'Measure-LvmFeature'
        'Measure-LvmErrorModel'
        'Measure-LvmNoise'
        'Measure-LvmUncertainty'
        'Merge-LvmPointCloud'
        'New-LvmCampaign'
        'Set-LvmDevice'
        'Set-LvmSimulation'
        'Show-LvmChart'
        'Test-LvmConsistency'
        'Test-LvmTracker'
        'Update-LvmNetwork'
        'Watch-LvmNetwork'
    )
    PrivateData          = @{
        PSData = @{ Tags = @('metrology', 'laser-tracker', 'lighthouse', 'iGPS', 'Windows', 'Linux', 'MacOS') }
    }
}
