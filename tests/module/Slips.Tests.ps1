BeforeDiscovery { . $PSScriptRoot/Setup.ps1 }
BeforeAll { . $PSScriptRoot/Setup.ps1; Enter-Samples }
AfterAll { Pop-Location }

Describe 'Slips that would give a wrong number if they passed in silence' {
    BeforeAll { function Get-Warning($Script) { (& $Script 3>&1 | Where-Object { $_ -is [Management.Automation.WarningRecord] }) -join ' ' } }

    It 'warns that the column <Column> is not read' -ForEach @(
        @{ Cmdlet = 'Import-LvmNetwork'; Text = 'sensor,x_mm,y_mm,z_mm,sigma_distance_mm,?', 'B,0,0,0,1,30'; Column = 'yaw'; Meant = 'kappa_deg' }
        @{ Cmdlet = 'Import-LvmObservation'; Text = 'point,sensor,distance_mm,?', 'P,B,1000,1.6'; Column = 'HI'; Meant = 'instrument_height_mm' }
        @{ Cmdlet = 'Import-LvmPoint'; Text = 'point,x_mm,y_mm,z_mm,?', 'P,0,0,0,0.3'; Column = 'tol'; Meant = 'tolerance_mm' }
    ) {
        $Text.Replace('?', $Column) | Set-Content $TestDrive/slip.csv
        Get-Warning { & $Cmdlet $TestDrive/slip.csv } | Should -Match "ignored.*$Meant"
        $Text.Replace('?', 'quality') | Set-Content $TestDrive/slip.csv
        Get-Warning { & $Cmdlet $TestDrive/slip.csv } | Should -BeNullOrEmpty
    }

    It 'warns of names that differ only in case, in the order <Names>' -ForEach @(@{ Names = 'P1', 'p1', 'P2' }, @{ Names = 'P1', 'P2', 'p1', 'P2' }) {
        'point,sensor,distance_mm', ($Names | ForEach-Object { "$_,B,1000" }) | Set-Content $TestDrive/slip.csv
        Get-Warning { Import-LvmObservation $TestDrive/slip.csv } | Should -Match 'differ only in case'
    }

    It 'keeps a rejected point out after it has become a plain row' {
        $rows = 0..3 | ForEach-Object { [pscustomobject] @{ Point = "P$_"; X = $_ % 2; Y = $_ -shr 1; Z = $_ -eq 3 ? 50 : 0; Outcome = $_ -eq 3 ? 'Rejected' : 'Consistent' } }
        ($rows | Measure-LvmFeature Plane -WarningAction Ignore).K | Should -Be 1
        { $rows[3] | Merge-LvmPointCloud $TestDrive/merged.xyz -Scan workshop/points.csv } | Should -Throw '*Pose 1 is rejected*'
    }

    It 'keeps an ambiguous point out after it has been saved' {
        $three = Import-Csv workshop/observations.csv | Where-Object { $_.point -eq 'P1' -and $_.sensor -in 'B1', 'B2', 'B3' }
        $three | Import-LvmObservation | Invoke-LvmLocalization -Network workshop/sensors.csv | Test-LvmConsistency | Export-LvmPoint $TestDrive/saved.csv
        $saved = Import-LvmPoint $TestDrive/saved.csv
        { Measure-LvmDistance $saved $saved } | Should -Throw '*ambiguous*'
    }

    It 'warns of a fitted scale that hides a wrong unit' {
        $metres = Import-LvmPoint workshop/points.csv | ForEach-Object { @{ Point = $_.Point; X = $_.X / 1000; Y = $_.Y / 1000; Z = $_.Z / 1000 } }
        Get-Warning { $metres | Compare-LvmPoint workshop/points.csv -Fit Scaled } | Should -Match 'scaled by 1000'
    }

    It 'refuses an extension that promises another format' {
        { Import-LvmPoint workshop/points.csv | Export-LvmPoint $TestDrive/points.ply } | Should -Throw '*cannot be written as .ply*'
        Get-Warning { Import-LvmNetwork workshop/sensors.csv | Export-LvmNetwork $TestDrive/network.json } | Should -BeNullOrEmpty
    }
}
