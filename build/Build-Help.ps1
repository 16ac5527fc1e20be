<#
.SYNOPSIS
Compiles the Markdown help in docs/cmdlets into MAML. Syntax and types come from the built cmdlets, so they cannot drift.
.DESCRIPTION
A page holds one "## Verb-Noun" section per cmdlet: a synopsis paragraph, further paragraphs, a list of "- `-Name`: text"
items for the parameters, and fenced examples whose first line is a comment that gives the title. Items above the first
section of any page describe parameters that several cmdlets share.
#>
param([Parameter(Mandatory)] [string] $Manifest, [Parameter(Mandatory)] [string] $Source, [Parameter(Mandatory)] [string] $Destination)
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

function ConvertTo-Text([string] $Markdown) {
    [Security.SecurityElement]::Escape(($Markdown -replace '\[([^\]]+)\]\([^)]+\)', '$1' -replace '`' -replace '\s+', ' ').Trim())
}

function Get-ParameterText([string] $Markdown) {
    $texts = @{}
    foreach ($item in [regex]::Matches($Markdown, '(?m)^- ((?:`-\w+`(?:, )?)+): (.*(?:\n  .*)*)')) {
        [regex]::Matches($item.Groups[1].Value, '\w+') | ForEach-Object { $texts[$_.Value] = $item.Groups[2].Value }
    }
    $texts
}

function Format-Parameter([Management.Automation.CommandParameterInfo] $Parameter, [string] $Text, [object] $Unset) {
    $type = [Nullable]::GetUnderlyingType($Parameter.ParameterType) ?? $Parameter.ParameterType
    $position = $Parameter.Position -ge 0 ? $Parameter.Position : 'named'
    $wildcards = [bool] ($Parameter.Attributes | Where-Object { $_ -is [SupportsWildcards] })
    $values = $type.IsEnum ? "<command:parameterValueGroup>$([Enum]::GetNames($type) | ForEach-Object { "<command:parameterValue>$_</command:parameterValue>" })</command:parameterValueGroup>" : ''
    $value = $type -eq [switch] ? '' : "<command:parameterValue required='true'>$($type.Name)</command:parameterValue>"
    $stated = [regex]::Match($Text, '(?s)(?:The default is|By default,?) (.+?)(?:\.(?:\s|$))|(`\w+`) \(the default\)')
    $initial = $Unset.PSObject.Properties[$Parameter.Name]?.Value
    $default = $stated.Success ? $stated.Groups[1].Value + $stated.Groups[2].Value : -not $Parameter.IsMandatory -and "$initial" ? "$initial" : 'None'
    "<command:parameter required='$($Parameter.IsMandatory)' globbing='$wildcards' pipelineInput='$($Parameter.ValueFromPipeline)' position='$position' aliases='$($Parameter.Aliases -join ', ')'>".Replace('True', 'true').Replace('False', 'false') +
    "<maml:name>$($Parameter.Name)</maml:name><maml:description><maml:para>$(ConvertTo-Text $Text)</maml:para></maml:description>" +
    "$values$value<dev:type><maml:name>$($type.Name)</maml:name></dev:type><dev:defaultValue>$(ConvertTo-Text $default)</dev:defaultValue></command:parameter>"
}

$shared = @{}
$sections = @{}
foreach ($page in Get-ChildItem -LiteralPath $Source -Filter *.md) {
    $parts = (Get-Content -LiteralPath $page -Raw).ReplaceLineEndings("`n") -split '(?m)^## (\w+-\w+)\n'
    $shared += Get-ParameterText $parts[0]
    for ($i = 1; $i -lt $parts.Count; $i += 2) { $sections[$parts[$i]] = $parts[$i + 1] }
}

$commands = foreach ($command in (Import-Module ([WildcardPattern]::Escape($Manifest)) -PassThru).ExportedCmdlets.Values) {
    $section = $sections[$command.Name] ?? $(throw "$($command.Name) has no section in $Source.")
    $own = Get-ParameterText $section
    $paragraphs = @($section -replace '(?s)```.*?```' -split '\n\n+' | Where-Object { $_ -match '^\s*[^-\s]' } | ForEach-Object { "<maml:para>$(ConvertTo-Text $_)</maml:para>" })
    $described = [ordered] @{}
    $unset = $command.ImplementingType::new()
    $syntax = foreach ($set in $command.ParameterSets) {
        "<command:syntaxItem><maml:name>$($command.Name)</maml:name>"
        foreach ($parameter in $set.Parameters | Where-Object Name -NotIn ([Management.Automation.Cmdlet]::CommonParameters)) {
            $text = $own[$parameter.Name] ?? $shared[$parameter.Name] ?? $(throw "$($command.Name) -$($parameter.Name) is not described in $Source.")
            ($described[$parameter.Name] = Format-Parameter $parameter $text $unset)
        }
        '</command:syntaxItem>'
    }
    $examples = foreach ($example in [regex]::Matches($section, '(?s)```powershell\n# (.*?)\n(.*?)\n```')) {
        "<command:example><maml:title>$(ConvertTo-Text $example.Groups[1].Value)</maml:title>" +
        "<dev:code>$([Security.SecurityElement]::Escape($example.Groups[2].Value))</dev:code><dev:remarks><maml:para/></dev:remarks></command:example>"
    }
    $outputs = $command.OutputType | ForEach-Object { "<command:returnValue><dev:type><maml:name>$($_.Name)</maml:name></dev:type></command:returnValue>" }
    $inputs = $command.ParameterSets.Parameters | Where-Object ValueFromPipeline | Sort-Object Name -Unique | ForEach-Object {
        "<command:inputType><dev:type><maml:name>$($_.ParameterType.FullName -replace '\[\]')</maml:name></dev:type><maml:description>" +
        "<maml:para>As -$($_.Name). $(ConvertTo-Text ($own[$_.Name] ?? $shared[$_.Name]))</maml:para></maml:description></command:inputType>"
    }
    $related = $sections.Keys | Where-Object { $_ -ne $command.Name -and $section -match "\b$_\b" } | Sort-Object
    $links = @($related; 'about_LvmTools') | ForEach-Object { "<maml:navigationLink><maml:linkText>$_</maml:linkText><maml:uri/></maml:navigationLink>" }
    "<command:command><command:details><command:name>$($command.Name)</command:name><command:verb>$($command.Verb)</command:verb>" +
    "<command:noun>$($command.Noun)</command:noun><maml:description>$($paragraphs[0])</maml:description></command:details>" +
    "<maml:description>$($paragraphs | Select-Object -Skip ([Math]::Min(1, $paragraphs.Count - 1)))</maml:description><command:syntax>$syntax</command:syntax>" +
    "<command:parameters>$($described.Values)</command:parameters><command:inputTypes>$inputs</command:inputTypes><command:returnValues>$outputs</command:returnValues>" +
    "<command:examples>$examples</command:examples><maml:relatedLinks>$links</maml:relatedLinks></command:command>"
}

$namespaces = "xmlns='http://msh' xmlns:maml='http://schemas.microsoft.com/maml/2004/10' " +
"xmlns:command='http://schemas.microsoft.com/maml/dev/command/2004/10' xmlns:dev='http://schemas.microsoft.com/maml/dev/2004/10'"
$null = [IO.Directory]::CreateDirectory((Split-Path $Destination))
([xml] "<?xml version='1.0' encoding='utf-8'?><helpItems schema='maml' $namespaces>$commands</helpItems>").Save($Destination)
