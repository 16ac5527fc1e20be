BeforeDiscovery { $pages = @(Get-Item $PSScriptRoot/../../README.md; Get-ChildItem $PSScriptRoot/../../docs -Filter *.md) | ForEach-Object { @{ Name = $_.Name; Page = $_ } } }
BeforeAll { . $PSScriptRoot/Setup.ps1; Enter-Samples }
AfterAll { Pop-Location; Get-LvmDevice | Disconnect-LvmDevice }

Describe 'The manual' {
    It '<Name>: its examples run, and its links lead somewhere' -ForEach $pages {
        $ErrorActionPreference = 'Stop'
        $text = Get-Content $Page -Raw
        $code = [regex]::Matches($text, '(?s)```powershell\r?\n(.*?)```') | ForEach-Object { $_.Groups[1].Value }
        & ([scriptblock]::Create("$code")) 3>$null | Out-String | Should -Not -Match '#ERR'
        foreach ($link in [regex]::Matches($text, '\]\((?!https:)([^)#]*)#?([^)]*)\)')) {
            $target = Join-Path $Page.Directory ($link.Groups[1].Value ? $link.Groups[1].Value : $Name)
            $target | Should -Exist
            if ($link.Groups[2].Value) { (Get-Content $target) -match '^#+ ' -replace '^#+ |[^\w -]' -replace ' ', '-' | Should -Contain $link.Groups[2].Value }
        }
    }
}
