BeforeAll { . $PSScriptRoot/Setup.ps1; Enter-Samples }
AfterAll { Pop-Location }

Describe 'An inspection' {
    BeforeAll {
        $results = & $root/hardware-scripts/Invoke-PartInspection.ps1 -Simulate -Destination part.html -Report @{ Customer = '<b>Hull & Co'; Unit = 'In' }
        $exit = $LASTEXITCODE
    }

    It 'passes the sample fixture, with a report in inches' {
        $exit | Should -Be 0
        $page = Get-Content part.html -Raw
        $page | Should -Match 'Conforms: all 11'
        $page | Should -Match '&lt;b&gt;Hull &amp; Co'
        $page | Should -Match '>157\.4803'
        $page.IndexOf('Approved by') | Should -BeLessThan $page.IndexOf('Coordinates in')
    }

    It 'fails it, and names what failed, if its temperature is given wrongly' {
        $null = & $root/hardware-scripts/Invoke-PartInspection.ps1 fixture/observations.csv -Network fixture/sensors.csv -Drawing fixture/drawing.csv `
            -Plane A* -Line B1, B2 -Origin C -Temperature 18 -Material Steel -Destination cold.html
        $LASTEXITCODE | Should -Be 2
        Get-Content cold.html -Raw | Should -Match '<strong>Does not conform: [^<]*Span \(distance\)'
    }

    It 'writes the same table as CSV and as a workbook' {
        $results | Export-LvmReport results.csv
        $span = Import-Csv results.csv | Where-Object name -EQ Span
        "$($span.lower_limit) $($span.upper_limit) $($span.conformity) $($span.rule)" | Should -Be '3999.85 4000.15 Conforms GuardBand'
        (Get-Content part.xlsx -AsByteStream -TotalCount 2) -join ' ' | Should -Be '80 75'
    }

    It 'keeps deviations and verdicts in a point list, which reads back' {
        $fit = @{ Point = 'B'; X = 100.5; Y = 0; Z = 0 } | Compare-LvmPoint @{ Point = 'B'; X = 100; Y = 0; Z = 0 } -Fit None -Tolerance 0.1 -WarningAction Ignore
        $fit | Export-LvmPoint out.csv
        Import-Csv out.csv | ForEach-Object { "$($_.deviation_x_mm) $($_.tolerance_mm) $($_.conformity)" } | Should -Be '0.5 0.1 DoesNotConform'
        (Import-LvmPoint out.csv -WarningAction Stop).X | Should -Be 100.5
    }

    It 'reports dimensions between rows, several fits, drift and coverage' {
        $distance = Measure-LvmDistance @{ Point = 'A'; X = 0; Y = 0; Z = 10 } ([pscustomobject] @{ Point = 'B'; X = 0; Y = 0; Z = 20 })
        $fit = Compare-LvmPoint workshop/points.csv -Point workshop/points.csv
        $drift = Compare-LvmNetwork workshop/sensors.csv (Import-LvmObservation workshop/setup.csv | Invoke-LvmCalibration workshop/sensors.csv) -WarningAction Ignore
        $distance, $fit, $fit, $drift, (Measure-LvmCoverage workshop/sensors.csv -From 0, 0, 900 -To 500, 500, 900) | Export-LvmReport all.html
        Get-Content all.html -Raw | Should -Match '(?s)fit 2.*A-B.*10\.000.*Drift check.*Coverage'
    }

    It 'hints at a wrong unit' {
        $inches = Import-LvmPoint workshop/points.csv | ForEach-Object { @{ Point = $_.Point; X = $_.X / 25.4; Y = $_.Y / 25.4; Z = $_.Z / 25.4 } }
        $null = $inches | Compare-LvmPoint workshop/points.csv -WarningVariable said -WarningAction SilentlyContinue
        "$said" | Should -Match '25.4 times too small'
    }
}
