BeforeAll { . $PSScriptRoot/Setup.ps1; Enter-Samples }
AfterAll { Pop-Location; Get-LvmDevice | Disconnect-LvmDevice }

Describe 'A campaign' {
    BeforeAll { $device = Connect-LvmDevice -Simulate -Network workshop/sensors.csv }

    It 'measures a rejected point again, names the sensor, and keeps every attempt' {
        $null = New-LvmCampaign retry -Network workshop/sensors.csv -Plan workshop/points.csv -Tolerance 3 -MaxAttempts 2 -Alpha 0.001
        Set-LvmSimulation $device -Fault @{ B2 = 400 }
        (Measure-LvmCampaignPoint retry $device -WarningVariable said -WarningAction SilentlyContinue).Outcome | Should -Be Recovered
        "$said" | Should -BeLike '*after excluding B2*'
        Set-LvmSimulation $device -Fault @{ B1 = -300; B2 = 400; B3 = -150; B4 = 90; B5 = -700; C1 = 3; C2 = -4; T1 = 20 }
        (Measure-LvmCampaignPoint retry $device -WarningAction Ignore).Number | Should -Be 1, 2
        Set-LvmSimulation $device -Fault @{}
        $state = Get-LvmCampaign retry
        "$($state.Points[0..2].State) $($state.Next) $($state.Attempts.Count) $($state.Points[0].Conformity)" | Should -Be 'Accepted Failed Pending P3 3 Conforms'
        $null = Measure-LvmCampaignPoint retry $device -Point P2
        (Get-LvmCampaign retry).Points[1].State | Should -Be Accepted
    }

    It 'is recomputed under a newer calibration' {
        $null = New-LvmCampaign shifted -Network workshop/sensors.csv -Point P1, P2
        $null = Import-LvmObservation workshop/observations.csv | Select-Object -First 2 | Measure-LvmCampaignPoint shifted
        $moved = Import-Csv workshop/sensors.csv | ForEach-Object { $_.x_mm = 100 + $_.x_mm; $_ } | Import-LvmNetwork
        (Get-LvmCampaign shifted -Network $moved).Points[0].X - (Get-LvmCampaign shifted).Points[0].X | ForEach-Object { [Math]::Round($_, 3) } | Should -Be 100
    }

    It 'refuses a second writer, and acknowledges nothing that it could not store' {
        $null = New-LvmCampaign locked -Network workshop/sensors.csv -Point A, B
        $writer = [LvmTools.Campaigns.CampaignWriter]::new("$PWD/locked", $null)
        { Measure-LvmCampaignPoint locked $device } | Should -Throw -ErrorId 'InUse,*'
        $writer.Dispose()
        $obstacle = New-Item -ItemType Directory locked/attempts/000001.json
        { Measure-LvmCampaignPoint locked $device } | Should -Throw
        Remove-Item $obstacle
        (Get-LvmCampaign locked).Attempts.Count | Should -Be 0
        (Measure-LvmCampaignPoint locked $device)[0].Point | Should -Be A
    }

    It 'loses nothing when it is killed at 20 random moments' {
        $null = New-LvmCampaign killed -Network workshop/sensors.csv -Point (1..500 | ForEach-Object { "P$_" })
        $program, $options = Get-PowerShellCommand
        $script = "Import-Module '$root/LvmTools.psd1'; Set-Location '$PWD'; `$c = (Get-LvmCampaign killed).Points | Where-Object State -EQ Pending | Select-Object -First 20 | ForEach-Object { [LvmTools.Sensors.NamedPoint]::new(`$_.Point, 500, 600, 800) };" +
        "`$c | Invoke-LvmSimulation workshop/sensors.csv | Measure-LvmCampaignPoint killed -WarningAction Ignore | ForEach-Object { [Console]::WriteLine(`"`$(`$_.Point) `$(`$_.Number) `$(`$_.X)`") }"
        $random = [Random]::new(1)
        $acknowledged = foreach ($round in 1..20) {
            $start = [Diagnostics.ProcessStartInfo]::new($program, [string[]] @($options; '-Command'; $script))
            $start.RedirectStandardOutput = $true
            $process = [Diagnostics.Process]::Start($start)
            1..$random.Next(1, 6) | ForEach-Object { $process.StandardOutput.ReadLine() }
            [Threading.Thread]::SpinWait($random.Next(100000))
            $process.Kill()
            $process.StandardOutput.ReadToEnd() -split '\r?\n' | Select-Object -SkipLast 1
            $process.WaitForExit()
        }
        $stored = (Get-LvmCampaign killed).Attempts
        $acknowledged.Count | Should -BeGreaterOrEqual 20
        Compare-Object $acknowledged ($stored | ForEach-Object { "$($_.Point) $($_.Number) $($_.X)" }) | Where-Object SideIndicator -EQ '<=' | Should -BeNullOrEmpty
        $stored | ForEach-Object { $_.Observation.Readings.Count } | Select-Object -Unique | Should -Be 12
    }
}
