# The compiled firmware in an emulated ATmega328P, driven by the real cmdlets. Needs Linux with arduino-builder and simavr.
BeforeAll {
    . $PSScriptRoot/../module/Setup.ps1
    $build = [IO.Directory]::CreateDirectory((Join-Path $root artifacts/firmware)).FullName
    Invoke-Checked arduino-builder '-compile', '-hardware', /usr/share/arduino/hardware, '-hardware', /usr/share/arduino-builder, '-tools', /usr/bin, '-fqbn', arduino:avr:uno,
    '-prefs', 'compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__', '-build-path', $build, (Join-Path $root hardware-scripts/firmware/carriage/carriage.ino) | Out-Host
    Invoke-Checked cc '-O2', '-Wall', '-Werror', '-I/usr/include/simavr', '-o', $build/bench, $PSScriptRoot/bench.c, '-lsimavr', '-lelf', '-lm'

    function Start-Bench([double] $Obstacle = 1e6) {
        $script:log = Join-Path $TestDrive "$(New-Guid).log"
        $script:bench = Start-Process /bin/sh '-c', "`"exec '$build/bench' '$build/carriage.ino.elf' $Obstacle > '$log'`"" -PassThru
        (Wait-Until { (Get-Content $log -ErrorAction Ignore) -like 'terminal *' }).Split(' ')[1]
    }

    # The model's state some emulated time from now.
    function Get-Truth([double] $After = 0.3) {
        $last = { $words = (Get-Content $log -Tail 2)[0].Split(' '); $words.Count -eq 4 ? [pscustomobject] @{ Time = [double] $words[0]; Position = [double] $words[1]; Duty = [Math]::Abs([double] $words[2]) + [Math]::Abs([double] $words[3]) } : $null }
        $until = (Wait-Until $last).Time + $After
        Wait-Until { & $last | Where-Object Time -GE $until }
    }
    $rail = @{ WheelDiameter = 32; Marker = 1500 }
}

Describe 'The carriage firmware' {
    AfterEach { Get-LvmDevice | Disconnect-LvmDevice; $bench.Kill() }

    It 'completes a run, and stands where the host says' {
        $stops = Connect-LvmDevice (Start-Bench) Carriage | Invoke-LvmCarriageScan @rail -Stroke 400 -Steps 4 -Scan { Get-Truth 0.15 }
        $stops.IsInTolerance | Should -Be $true, $true, $true, $true
        $stops | ForEach-Object { [Math]::Abs($_.Position - $_.Scan.Position) | Should -BeLessThan 1.5; $_.Scan.Duty | Should -Be 0 }
        [Math]::Abs((Get-Truth).Position - 400) | Should -BeLessThan 2.5
    }

    It 'stops by itself when the host falls silent' {
        $port = [IO.Ports.SerialPort]::new((Start-Bench), 115200)
        $port.Open()
        $null = Get-Truth
        $port.Write("1 G 90000*4F`n")
        (Get-Truth 0.15).Duty | Should -BeGreaterThan 0.5
        $stopped = Get-Truth 0.8
        $port.Close()
        $stopped.Duty | Should -Be 0
        $stopped.Position | Should -BeGreaterThan 50
        (Get-Truth).Position - $stopped.Position | Should -BeLessThan 0.1
    }

    It 'stops on a stall, and the host names it' {
        { Connect-LvmDevice (Start-Bench -Obstacle 150) Carriage | Invoke-LvmCarriageScan @rail -Stroke 400 -Steps 4 } | Should -Throw '*stalled*'
        (Get-Truth).Duty | Should -Be 0
    }

    It 'is stopped by Ctrl+C, before its watchdog would' {
        $device = Connect-LvmDevice (Start-Bench) Carriage -Record $TestDrive/stop.lvmrec
        $shell = Start-Shell { param($device) Invoke-LvmCarriageScan $device -WheelDiameter 32 -Marker 1500 -Stroke 1200 -Steps 1 } $device
        $null = Wait-Until { (Get-Truth 0).Position -gt 30 }
        $shell.Stop()
        $device.IsConnected | Should -BeFalse
        (Get-Truth).Duty | Should -Be 0
        $sent = (Get-Content $TestDrive/stop.lvmrec) -like '* > *' | ForEach-Object { [Text.Encoding]::ASCII.GetString([Convert]::FromBase64String($_.Split(' ')[2])) }
        $sent[-1] | Should -BeLike '* X`**'
    }
}
