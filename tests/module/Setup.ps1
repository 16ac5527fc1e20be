# Dot-sourced by every test file: loads the module and, while tests run, works in a copy of the samples.
$root = Convert-Path -LiteralPath (Join-Path $PSScriptRoot ../..)
$shared = Join-Path $root ../shared/data
Import-Module (Join-Path $root LvmTools.psd1)
. (Join-Path $root build/Common.ps1)
Set-StrictMode -Off

function Enter-Samples {
    Copy-Item (Join-Path $root samples/*) $TestDrive -Recurse -Force
    Push-Location $TestDrive
}

# Runs commands in a new PowerShell and gives what they print.
function Invoke-Fresh([string] $Command) {
    $program, $options = Get-PowerShellCommand
    & $program @options -OutputFormat Text -EncodedCommand ([Convert]::ToBase64String([Text.Encoding]::Unicode.GetBytes($Command)))
}

# Gives the block's first result that counts as true. The limit only keeps a broken test from hanging.
function Wait-Until([scriptblock] $Condition) {
    foreach ($try in 1..3000) {
        if ($result = & $Condition) { return $result }
        Start-Sleep -Milliseconds 10
    }
    throw "Gave up waiting for: $Condition"
}

# Starts a block in another runspace. Its Stop method is what Ctrl+C calls.
function Start-Shell([scriptblock] $Script, $Argument) {
    $shell = [powershell]::Create()
    $null = $shell.AddCommand('Import-Module').AddArgument((Join-Path $root LvmTools.psd1)).Invoke()
    $shell.Commands.Clear()
    $null = $shell.AddScript("$Script").AddArgument($Argument).BeginInvoke()
    $shell
}
