<#
.SYNOPSIS
Compiles module/Views.psd1 into a PowerShell format file.
#>
param([Parameter(Mandatory)] [string] $Source, [Parameter(Mandatory)] [string] $Destination)
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

function ConvertTo-Xml([string] $Text) { [Security.SecurityElement]::Escape($Text) }

$views = foreach ($view in (Import-PowerShellDataFile -LiteralPath $Source -SkipLimitCheck).GetEnumerator() | Sort-Object Key) {
    $headers = $items = ''
    foreach ($column in $view.Value) {
        if ($column -notmatch '^(?<label>(?<property>\w+)[^:]*):(?<width>-?\d+)(?::\{(?<script>.*)\})?(?::(?<format>[^:{}]+))?$') {
            throw "$($view.Key): cannot read the column '$column'."
        }
        $width = [int] $Matches.width
        $headers += "<TableColumnHeader><Label>$(ConvertTo-Xml $Matches.label)</Label>"
        $headers += $width ? "<Width>$([Math]::Abs($width))</Width>" : ''
        $headers += "<Alignment>$($width -gt 0 ? 'Right' : 'Left')</Alignment></TableColumnHeader>"
        $items += '<TableColumnItem>'

        # A number that is not known yet is left blank.
        $script = $Matches['format'] ? "`$value = $($Matches['script'] ?? "`$_.$($Matches.property)"); if (`$value -isnot [double] -or -not [double]::IsNaN(`$value)) { `$value }" : $Matches['script']
        $items += $script ? "<ScriptBlock>$(ConvertTo-Xml $script)</ScriptBlock>" : "<PropertyName>$($Matches.property)</PropertyName>"
        $items += ($Matches['format'] ? "<FormatString>{0:$($Matches.format)}</FormatString>" : '') + '</TableColumnItem>'
    }

    # A number cut short would mislead, so a cell that is too wide wraps.
    "<View><Name>$($view.Key)</Name><ViewSelectedBy><TypeName>LvmTools.$($view.Key)</TypeName></ViewSelectedBy><TableControl>" +
    "<TableHeaders>$headers</TableHeaders><TableRowEntries><TableRowEntry><Wrap/><TableColumnItems>$items</TableColumnItems>" +
    '</TableRowEntry></TableRowEntries></TableControl></View>'
}
([xml] "<?xml version='1.0' encoding='utf-8'?><Configuration><ViewDefinitions>$views</ViewDefinitions></Configuration>").Save($Destination)
