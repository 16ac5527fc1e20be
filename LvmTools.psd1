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
        'Export-LvmBody'
        'Import-LvmBody'
        'Test-LvmConsistency'
        'Invoke-LvmLocalization'
        'Export-LvmNetwork'
        'Import-LvmNetwork'
        'Update-LvmNetwork'
        'Measure-LvmNoise'
        'Export-LvmObservation'
        'Import-LvmObservation'
        'Export-LvmPoint'
        'Import-LvmPoint'
        'Invoke-LvmSimulation'
    )
    PrivateData          = @{
        PSData = @{ Tags = @('metrology', 'laser-tracker', 'lighthouse', 'iGPS', 'Windows', 'Linux', 'MacOS') }
    }
}
