namespace LvmTools.Reports;

internal enum Standing
{
    Good,
    Doubtful,
    Bad,
}

/// <summary>The parts of a report's page. Everything given to it is text, never markup.</summary>
internal sealed class ReportWriter(TextWriter page)
{
    /// <summary>A longer table is paged, since a browser takes many seconds to lay out a hundred thousand rows.</summary>
    private const int PageSize = 500;

    public void Title(string text) => page.WriteLine($"<h1>{Html.Text(text)}</h1>");

    public void Heading(string text) => page.WriteLine($"<h2>{Html.Text(text)}</h2>");

    public void Note(string text) => page.WriteLine($"<p class=\"note\">{Html.Text(text)}</p>");

    public void Chart(Chart chart) => page.Write(chart.ToHtml());

    public void Conclusion(Standing standing, string headline, IEnumerable<string> details) =>
        page.WriteLine(
            $"<div class=\"conclusion {standing}\"><p><strong>{Html.Text(headline)}</strong></p>{string.Concat(details.Select(text => $"<p>{Html.Text(text)}</p>"))}</div>"
        );

    /// <summary>A header that begins with # marks a column of numbers. A column that is empty throughout is left out.</summary>
    public void Table<T>(IReadOnlyCollection<T> items, params (string Header, Func<T, string> Cell)[] columns)
    {
        columns = [.. columns.Where(column => items.Any(item => column.Cell(item) is not ("" or "–")))];
        string[][] rows = [.. items.Select(item => columns.Select(column => column.Cell(item)).ToArray())];
        string Row(string tag, IEnumerable<string> cells) =>
            $"<tr>{string.Concat(cells.Select((text, i) => $"<{tag}{(columns[i].Header.StartsWith('#') ? " class=\"number\"" : "")}>{Html.Text(text)}</{tag}>"))}</tr>\n";
        page.Write(
            $"<table><thead>{Row("th", columns.Select(column => column.Header.TrimStart('#')))}</thead><tbody>{string.Concat(rows.Take(PageSize).Select(row => Row("td", row)))}</tbody></table>"
        );
        if (rows.Length > PageSize)
        {
            page.WriteLine(
                Invariant(
                    $"<p class=\"pager note\"><input placeholder=\"Filter\"> <button>Previous</button> <button>Next</button> <span>Rows 1 to {PageSize} of {rows.Length}.</span>"
                ) + $"<script type=\"application/json\">{Html.Json(rows)}</script></p>"
            );
        }
    }
}
