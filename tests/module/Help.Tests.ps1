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
        $text = $output | Out-String -Width 100
        $text | Should -Not -Match '#ERR'
        if ($Code -notmatch 'Export-|Show-|Disconnect-|Register-') { $text.Trim() | Should -Not -BeNullOrEmpty }
        if ($output -and $output[0].GetType().FullName -like 'LvmTools.*') {
            $output | ConvertTo-Csv | Should -Not -Match 'System\.(\w+\[\]|Collections)|LvmTools\.[A-Z]\w+\.[A-Z]'
            $output[0] | ConvertTo-Json -WarningAction Ignore | ConvertFrom-Json | Should -Not -BeNullOrEmpty
        }
    }

    It 'fits every view into 100 columns' {
        foreach ($view in ([xml] (Get-Content (Join-Path $root bin/LvmTools.Format.ps1xml))).Configuration.ViewDefinitions.View) {
            $headers = $view.TableControl.TableHeaders.TableColumnHeader
            ($headers.Width | Measure-Object -Sum).Sum + $headers.Count - 1 | Should -BeLessThan 100 -Because $view.Name
        }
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
