BeforeDiscovery { $notebooks = (Get-ChildItem $PSScriptRoot/../../notebooks -Filter *.ipynb).Name }
BeforeAll {
    . $PSScriptRoot/Setup.ps1

    # Sends cells to the real kernel over its standard streams, which needs no Jupyter, and gives the events that come back.
    function Invoke-Cell([string[]] $Cells) {
        $start = [Diagnostics.ProcessStartInfo]::new((Install-Interactive), [string[]] ('stdio', '--working-dir', (Join-Path $root notebooks)))
        $start.RedirectStandardInput = $start.RedirectStandardOutput = $true
        $start.Environment['DOTNET_INTERACTIVE_CLI_TELEMETRY_OPTOUT'] = $start.Environment['DOTNET_INTERACTIVE_SKIP_FIRST_TIME_EXPERIENCE'] = '1'
        $kernel = [Diagnostics.Process]::Start($start)
        try {
            foreach ($code in $Cells) {
                $token = "$(New-Guid)"
                $kernel.StandardInput.WriteLine((@{ token = $token; commandType = 'SubmitCode'; command = @{ code = $code } } | ConvertTo-Json -Compress -EscapeHandling EscapeNonAscii))
                do {
                    $line = $kernel.StandardOutput.ReadLine() ?? $(throw 'The kernel has died.')
                    ($message = $line.StartsWith('{') ? ($line | ConvertFrom-Json) : $null)
                } until ($message.eventType -in 'CommandSucceeded', 'CommandFailed' -and $message.command.token -eq $token)
            }
        }
        finally { $kernel.Kill() }
    }
    function Get-Failure { $input | Where-Object eventType -In CommandFailed, ErrorProduced, StandardErrorValueProduced | ForEach-Object { $_.event | ConvertTo-Json -Depth 3 } }
}

Describe 'The notebook' {
    It '<_> runs without an error, and draws' -ForEach $notebooks {
        $events = Invoke-Cell ((Get-Content "$root/notebooks/$_" -Raw | ConvertFrom-Json).cells | Where-Object cell_type -EQ code | ForEach-Object { -join $_.source })
        $events | Get-Failure | Should -BeNullOrEmpty
        @($events.event.formattedValues.value -like '*Plotly.newPlot(place*').Count | Should -BeGreaterThan 1
    }

    It 'test would notice an error in either language' {
        Invoke-Cell "#!pwsh`nGet-Item nothing-here" | Get-Failure | Should -Not -BeNullOrEmpty
        Invoke-Cell 'int.Parse("x")' | Get-Failure | Should -Not -BeNullOrEmpty
    }
}
