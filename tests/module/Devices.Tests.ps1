BeforeAll {
    . $PSScriptRoot/Setup.ps1
    Enter-Samples
    Add-Type -Path $PSScriptRoot/Instrument.cs
    $PSDefaultParameterValues['Get-LvmObservation:WarningAction'] = 'Ignore'
    function Connect-Instrument([string] $Protocol, [hashtable] $Options = @{}) {
        $script:instrument = [Instrument]::new($Transport)
        $address = @{ $Transport = $instrument.Address }
        Connect-LvmDevice @address -Protocol $Protocol @Options
    }
    function Format-Observation { process { "$($_.Point) $($_.Time) $($_.Readings)" } }
    $lec = 'DIST,3,AN0,1A01,0.00,0.00,2.30,3.12,AN1,1A02,5.00,0.00,2.30,3.83,AN2,1A03,5.00,4.00,2.10,4.17,POS,2.01,1.49,0.42,71'
}
AfterAll { Pop-Location; $PSDefaultParameterValues.Clear() }

Describe 'An instrument on <Transport>' -ForEach @(@{ Transport = 'Tcp' }, @{ Transport = 'Port' }) {
    BeforeEach { if ($Transport -eq 'Port' -and $IsWindows) { Set-ItResult -Skipped -Because 'Windows has no pseudo-terminals' } }
    AfterEach { Get-LvmDevice | Disconnect-LvmDevice; if ($instrument) { $instrument.Dispose() } }

    It 'Cricket: reads whole lines only, at the speed of sound of the air' {
        $device = Connect-Instrument Cricket @{ Temperature = 0 }
        $a, $b = 'VR=2.0,ID=1:2:3:4:5:6:7:a,SP=x', 'VR=2.0,ID=01:02:03:04:05:06:07:0b,SP=y'
        $instrument.Send("=55,TS=1`r`n$a,DB=100,DR=3000,TM=3550,TS=9`r`n$b,DB=200,DR=60`r`n`0ÿ`r`n$b,DB=2$a,DB=100,DR=3000,TM=3550,TS=9`r`n$b,TS=5`r`n$b,DB=200,DR=6000,")
        $instrument.Send("TM=6550,TS=11`r`n")
        $readings = (Get-LvmObservation $device -Count 1).Readings
        $readings.Sensor | Should -Be '01:02:03:04:05:06:07:0a', '01:02:03:04:05:06:07:0b'
        $readings.Value | ForEach-Object { [Math]::Round($_, 1) } | Should -Be 993.9, 1987.8
        $device.Skipped | Should -Be 5
    }

    It 'Dwm1001: opens the shell, skips a spliced line, and replays the same' {
        $device = Connect-Instrument Dwm1001 @{ Record = 'uwb.lvmrec'; Force = $true }
        $instrument.Answer("`r`r", "`r`ndwm> ")
        $instrument.Answer("lec`r", "lec`r`ndwm> $lec`r`n$($lec.Substring(0, 50)),AN1,1A02,5.00,0.00,2.30,3.83`r`n1A02[5.00,0.00,2.30]=3.80 le_us=2410 est[2.01,1.49,0.42,64]`r`n")
        $live = Get-LvmObservation $device -Count 2
        $live.Readings.Value | Should -Be 3120, 3830, 4170, 3800
        $device.Skipped | Should -Be 1
        $device.Network.Sensors[2].Y | Should -Be 4000
        Connect-LvmDevice -Replay uwb.lvmrec | Get-LvmObservation | Format-Observation | Should -Be ($live | Format-Observation)
    }

    It 'Dwm1001: leaves a running stream alone' {
        $device = Connect-Instrument Dwm1001
        $instrument.Send("$lec`r`n")
        @(Get-LvmObservation $device -Duration 1.5).Count | Should -Be 1
        $instrument.Heard | Should -BeNullOrEmpty
    }

    It 'GeoCom: honours the return codes' {
        $device = Connect-Instrument GeoCom @{ Sensor = 'TS' }
        $instrument.Answer("2008:1,1`r`n", (@("%R1P,0,0:1293`r`n") + @("%R1P,0,0:0`r`n") * 4))
        $instrument.Answer('2108', ("%R1P,0,0:1292,1,1,9`r`n", "%R1P,0,0:0,1.5707963267949,1.0471975511966,12.5`r`n", "%R1P,0,0:1285,0,4.7123889803847,7`r`n"))
        $seen = Get-LvmObservation $device -Count 2 -WarningVariable said -WarningAction SilentlyContinue
        $seen.Readings | ForEach-Object { "$($_.Sensor) $($_.Quantity) $([Math]::Round($_.Value, 6) + 0)" } | Should -Be 'TS Distance 12500', 'TS Azimuth 270', 'TS Elevation 30', 'TS Azimuth 0', 'TS Elevation 180'
        "$said" | Should -BeLike '*1293*1292*1285*'
    }

    It 'LighthouseDeck: decodes version 2 frames after noise and a damaged frame' {
        $device = Connect-Instrument LighthouseDeck
        function Get-Frame([int] $First, [int] $Offset, [long] $Tick) { $First, 100, 0 + [BitConverter]::GetBytes($Offset)[0..2] + 0, 0, 0 + [BitConverter]::GetBytes($Tick)[0..2] }

        # Channel 2 turns in 476,500 ticks. Photodiode 1 is struck at 126° and 234°, and photodiode 0 a thousand ticks earlier.
        $bytes = 1, 2, 3 + @(0..39 | ForEach-Object {
                $zero = 16e6 + $_ * 476500
                if ($_ % 10 -eq 0) { @(255) * 12 }
                if ($_ -eq 29) { 0, 0, 0, 0, 0, 99, 0, 0, 0, 0, 0, 0 }
                166776, 309724 | ForEach-Object { Get-Frame 128 0 ($zero + $_ - 1000); Get-Frame 17 ($_ / 4) ($zero + $_) }
            })
        $instrument.Send([byte[]] $bytes)
        $seen = Get-LvmObservation $device -Count 39
        $seen[35].Readings | ForEach-Object { "$($_.Sensor) $($_.Target) $([Math]::Round($_.Value, 2))" } | Should -Be '2 0 5.25', '2 1 6', '2 0 -6.76', '2 1 -6'
        $device.Dropped.Cause | Should -Contain 'damaged frame'
    }

    It 'Csv: reads observation rows and pulse rows' {
        $device = Connect-Instrument Csv
        $instrument.Send("34,5`nboot ok`ntime_s;sensor;Distance [m]`n1;B1;1,5`n1;B2;2,25`n2;B1`n2;B1;1,2;B2;2,3`n2;B2;x`n2;B1;1,75`n")
        (Get-LvmObservation $device -Count 2 | Format-Observation) | Should -Be 'P1 1 B1 Distance 1500 B2 Distance 2250', 'P1 2 B1 Distance 1750'
        $device.Skipped | Should -Be 5
        $instrument.Send((Get-Content lighthouse/leg1.csv -TotalCount 400 | Out-String))
        $live = (Get-LvmObservation $device -Count 12)[-1].Readings.Value
        (Import-LighthouseCapture lighthouse/leg1.csv -WarningAction Ignore).Observations.Readings.Value | Should -Contain $live[0]
    }

    It 'names the device when it is silent, talks nonsense or is unplugged' {
        $device = Connect-Instrument Dwm1001
        { Get-LvmObservation $device -TimeoutSec 0.2 } | Should -Throw "$($instrument.Address) has been silent*" -ErrorId 'DeviceTimeout,*'
        $instrument.Send("hello`n")
        { Get-LvmObservation $device -TimeoutSec 0.5 } | Should -Throw '*bytes but no reading*'
        $instrument.Send("$lec`n")
        $null = Get-LvmObservation $device -Count 1
        $instrument.Unplug()
        { Get-LvmObservation $device } | Should -Throw "$($instrument.Address) was lost*" -ErrorId 'DeviceUnavailable,*'
    }

    It 'lets go of the port on Ctrl+C' {
        $device = Connect-Instrument Dwm1001
        $shell = Start-Shell { param($device) Get-LvmObservation $device -TimeoutSec 0 } $device
        $instrument.Send("$lec`n")
        $null = Wait-Until { $device.BytesRead }
        $shell.Stop()
        $device.IsConnected | Should -BeFalse
    }
}

Describe 'Devices' {
    BeforeAll { $Transport = 'Tcp' }
    AfterEach { Get-LvmDevice | Disconnect-LvmDevice }

    It 'reconnects on request, and never joins half lines across the break' {
        $device = Connect-Instrument Csv @{ Reconnect = $true; Header = 'point,sensor,distance_mm' }
        $instrument.Send("A,B1,100`nA,B2,2")
        $instrument.Unplug()
        $instrument.Send("00`nB,B1,300`n")
        (Get-LvmObservation $device -Count 2).Readings.Value | Should -Be 100, 300
        $instrument.Dispose()
    }

    It 'says what to do about a missing port' {
        { Connect-LvmDevice COM99 Csv } | Should -Throw 'There is no port COM99. Check the cable*'
    }

    It 'refuses a port that this session holds' -Skip:$IsWindows {
        $Transport = 'Port'
        $device = Connect-Instrument Csv
        { Connect-LvmDevice $device.Name Csv } | Should -Throw -ErrorId 'InUse,*'
        (TabExpansion2 'Get-LvmObservation -Device /dev' 31).CompletionMatches.CompletionText | Should -Contain $device.Name
    }

    It 'simulates <_> through its real decoder, and replays it' -ForEach 'Cricket', 'Dwm1001', 'GeoCom', 'EmScon', 'LighthouseDeck', 'Csv' {
        $device = Connect-LvmDevice -Simulate -Protocol $_ -Record sim.lvmrec -Force
        $live = @(Get-LvmObservation $device -Count 2)
        Set-LvmSimulation $device -Position 900, 100, 400
        $live += Get-LvmObservation $device -Static -Count 3
        $body = $device.Body ? @{ Body = $device.Body } : @{}
        $fix = $live[-1] | Invoke-LvmLocalization $device.Network @body -Near 0, 0, 0
        [Math]::Abs($fix.X - 900) | Should -BeLessThan (5 * $fix.SigmaX)
        $replay = Connect-LvmDevice -Replay sim.lvmrec
        @(Get-LvmObservation $replay -Count 2; Get-LvmObservation $replay -Static -Count 3) | Format-Observation | Should -Be ($live | Format-Observation)
    }

    It 'moves a tracker only when told to' {
        $tracker = Connect-LvmDevice -Simulate -Protocol EmScon
        Set-LvmDevice $tracker -Position 3000, 0, 0
        Set-LvmDevice $tracker -Position 5000, 0, 0 -Face Two -WhatIf
        (Get-LvmObservation $tracker -Static).Readings.Value | ForEach-Object { [Math]::Round($_) + 0 } | Should -Be 3000, 0, 0
        { Set-LvmDevice (Connect-LvmDevice -Simulate) -Face Two } | Should -Throw '*only a laser tracker*'
    }

    It 'merges two systems into one fix, by time and as a static point' {
        $devices = 'Dwm1001', 'GeoCom' | ForEach-Object { Connect-LvmDevice -Simulate -Protocol $_ -Network workshop/sensors.csv }
        foreach ($merged in (Get-LvmObservation $devices -Count 6 -Window 1)[-1], (Get-LvmObservation $devices -Static)) {
            $merged.Readings.Sensor | Sort-Object -Unique | Should -Be 'B1', 'B2', 'B3', 'B4', 'B5', 'T1'
        }
    }
}
