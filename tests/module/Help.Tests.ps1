BeforeDiscovery {
    . $PSScriptRoot/Setup.ps1
    $commands = Get-Command -Module LvmTools | ForEach-Object { @{ Name = $_.Name } }
    $examples = foreach ($command in $commands) {
        (Get-Help $command.Name).examples.example | ForEach-Object { @{ Name = $command.Name; Title = $_.title; Code = $_.code } }
    }
}
BeforeAll { . $PSScriptRoot/Setup.ps1; Enter-Samples }
AfterAll { Pop-Location }

Describe 'Help' {
    It '<Name> has a synopsis, an example, an approved verb and table views' -ForEach $commands {
        $help = Get-Help $Name -Full
        $help.Synopsis | Should -Match '\.$'
        $help.examples.example | Should -Not -BeNullOrEmpty
        (Get-Verb).Verb | Should -Contain (Get-Command $Name).Verb
        (Get-Command $Name).OutputType | Should -Not -BeNullOrEmpty
        foreach ($type in @((Get-Command $Name).OutputType.Name) -like 'LvmTools.*') {
            Get-FormatData $type | Should -Not -BeNullOrEmpty -Because "$type needs a view"
        }
    }

    It '<Name>: <Title>' -ForEach $examples {
        $ErrorActionPreference = 'Stop'
        $output = @(& ([scriptblock]::Create($Code)))
        $text = $output | Out-String -Width 80
        $text | Should -Not -Match '#ERR|NaN'
        if ($Code -notmatch 'Export-|Show-|Disconnect-|-WhatIf|Register-') { $text.Trim() | Should -Not -BeNullOrEmpty }
        if ($output -and $output[0].GetType().FullName -like 'LvmTools.*') {
            $output | ConvertTo-Csv | Should -Not -Match 'System\.(\w+\[\]|Collections)|LvmTools\.[A-Z]\w+\.[A-Z]'
            $output[0] | ConvertTo-Json -WarningAction Ignore | ConvertFrom-Json | Should -Not -BeNullOrEmpty
        }
    }

        It 'fits every view into 80 columns, under the names of its properties' {
        foreach ($view in ([xml] (Get-Content (Join-Path $root bin/LvmTools.Format.ps1xml))).Configuration.ViewDefinitions.View) {
            $headers = $view.TableControl.TableHeaders.TableColumnHeader
            ($headers | ForEach-Object { $_.Width ?? $_.Label.Length } | Measure-Object -Sum).Sum + $headers.Count - 1 | Should -BeLessThan 80 -Because $view.Name
            $headers | Where-Object { $_.Width -and $_.Label.Length -gt $_.Width } | Should -BeNullOrEmpty -Because $view.Name
            $headers.Label -replace ' .*' | Where-Object { -not ([type] $view.ViewSelectedBy.TypeName).GetProperty($_) } | Should -BeNullOrEmpty -Because $view.Name
        }
    }

    It 'has an overview, inputs, defaults and related links' {
        Get-Help about_LvmTools | Out-String | Should -Match 'Invoke-LvmCalibration'
        $help = Get-Help Test-LvmConsistency -Full
        $help.inputTypes.inputType.type.name | Should -Match 'Fix'
        ($help.parameters.parameter | Where-Object name -EQ Alpha).defaultValue | Should -Be 0.05
        $help.relatedLinks.navigationLink.linkText | Should -Contain Invoke-LvmLocalization
    }

    It 'names the step that a pipeline lacks' {
        $observations = Import-LvmObservation workshop/observations.csv
        { $observations | Test-LvmConsistency -ErrorAction Stop } | Should -Throw '*Put Invoke-LvmLocalization before*'
        { $observations | Measure-LvmFeature Plane } | Should -Throw '*Put Invoke-LvmLocalization before*'
        { $observations | Export-LvmReport r.html } | Should -Throw '*Put Invoke-LvmLocalization before*'
        { Import-Csv workshop/observations.csv | Invoke-LvmLocalization workshop/sensors.csv -ErrorAction Stop } | Should -Throw '*Put Import-LvmObservation before*'
    }

    It 'measures accuracy as it is computed by hand' {
        $fixes = Invoke-LvmSimulation workshop/sensors.csv -Position 0, 0, 500 -Count 400 -Rate 1 -Hide T1 -During 100, 400 | Invoke-LvmLocalization workshop/sensors.csv
        ($fixes | Where-Object { $_.Residuals.Sensor -contains 'T1' }).Count | Should -Be 100
        $accuracy = @{ all = $fixes } | Measure-LvmAccuracy 0, 0, 500
        $squares = $fixes | ForEach-Object { $_.X * $_.X + $_.Y * $_.Y + ($_.Z - 500) * ($_.Z - 500) } | Measure-Object -Average
        [Math]::Abs($accuracy.RmsError - [Math]::Sqrt($squares.Average)) | Should -BeLessThan 1e-9
        [Math]::Abs($accuracy.Cover - 0.95) | Should -BeLessThan 0.03
    }

It '<Name> refuses $null for its lists' -ForEach $commands {
        $lists = (Get-Command $Name).Parameters.Values | Where-Object { $_.ParameterType.IsArray }
        $unguarded = $lists | Where-Object {
            -not ($_.Attributes | Where-Object { $_ -is [ValidateNotNull] }) -and ($_.Attributes | Where-Object { $_ -is [Parameter] -and -not $_.Mandatory })
        }
        $unguarded | Should -BeNullOrEmpty
    }

    It 'exports every cmdlet that was compiled' {
        $compiled = [LvmTools.Cmdlets.LvmCmdlet].Assembly.GetTypes() | Where-Object { $_.IsSubclassOf([LvmTools.Cmdlets.LvmCmdlet]) -and -not $_.IsAbstract }
        (Get-Command -Module LvmTools).Count | Should -Be $compiled.Count
    }
}
