# Runs notebooks without Jupyter. Dot-source it after Common.ps1.
Set-StrictMode -Version Latest

# Sends cells to the kernel over its standard streams, and gives for each the events that come back.
function Invoke-Cell([string[]] $Cells, [string] $Folder) {
    $start = [Diagnostics.ProcessStartInfo]::new((Install-Interactive), [string[]] ('stdio', '--working-dir', $Folder))
    $start.RedirectStandardInput = $start.RedirectStandardOutput = $true
    $start.StandardOutputEncoding = [Text.Encoding]::UTF8
    $start.Environment['DOTNET_INTERACTIVE_CLI_TELEMETRY_OPTOUT'] = $start.Environment['DOTNET_INTERACTIVE_SKIP_FIRST_TIME_EXPERIENCE'] = '1'
    $kernel = [Diagnostics.Process]::Start($start)
    try {
        foreach ($code in $Cells) {
            $token = "$(New-Guid)"
            $kernel.StandardInput.WriteLine((@{ token = $token; commandType = 'SubmitCode'; command = @{ code = $code } } | ConvertTo-Json -Compress -EscapeHandling EscapeNonAscii))
            $events = do {
                $line = $kernel.StandardOutput.ReadLine() ?? $(throw 'The kernel has died.')
                ($message = $line.StartsWith('{') ? ($line | ConvertFrom-Json -AsHashtable) : @{ eventType = '' })
            } until ($message.eventType -in 'CommandSucceeded', 'CommandFailed' -and $message.command.token -eq $token)
            , @($events)
        }
    }
    finally { $kernel.Kill() }
}

# What a cell showed, as HTML. A cell that failed is an error.
function Format-CellOutput([object[]] $Events) {
    $failures = @($Events | Where-Object eventType -In CommandFailed, ErrorProduced, StandardErrorValueProduced)
    if ($failures) { throw "A cell failed: $($failures[0] | ConvertTo-Json -Depth 4)" }
    $shown = $Events | Where-Object eventType -In DisplayedValueProduced, ReturnValueProduced, StandardOutputValueProduced | ForEach-Object {
        $value = $_.event.formattedValues[0]
        $value.mimeType -eq 'text/html' ? $value.value : "<pre>$([Net.WebUtility]::HtmlEncode(($value.value -replace '\e\[[\d;]*m')))</pre>"
    }
    -join $shown -replace '</pre><pre>'
}

# Runs a notebook, and writes it with its results as one page that needs no internet.
function Export-Notebook([string] $Path, [string] $Destination) {
    $folder = Split-Path $Path
    $cells = (Get-Content -LiteralPath $Path -Raw | ConvertFrom-Json).cells
    $results = [Collections.Queue] @(Invoke-Cell ($cells | Where-Object cell_type -EQ code | ForEach-Object { -join $_.source }) $folder)
    $body = foreach ($cell in $cells) {
        $source = -join $cell.source
        if ($cell.cell_type -eq 'code') { "<pre class='code'>$([Net.WebUtility]::HtmlEncode($source))</pre>$(Format-CellOutput $results.Dequeue())" }
        else { (ConvertFrom-Markdown -InputObject $source).Html -replace '<img src="([^"]+\.svg)"[^>]*>', { Get-Content -LiteralPath (Join-Path $folder $_.Groups[1].Value) -Raw } }
    }
    $style = 'body{font:15px/1.5 system-ui,sans-serif;max-width:920px;margin:2em auto;padding:0 1em;color:#1c2430}pre{white-space:pre-wrap;font-size:13px}' +
    '.code{background:#f3f5f8;padding:.7em}table{border-collapse:collapse}th{border-bottom:1px solid}td,th{padding:2px 8px}blockquote{font-size:17px}'
    $title = [Net.WebUtility]::HtmlEncode($cells[0].source[0].Trim('#', ' ', "`n"))
    Set-Content -LiteralPath $Destination "<!DOCTYPE html><html lang='en'><head><meta charset='utf-8'><title>$title</title><style>$style</style></head><body>$body</body></html>"
}
