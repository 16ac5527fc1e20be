using System.Reflection;
using LvmTools.Reports;
using LvmTools.Sensors;

namespace LvmTools.Notebook;

/// <summary>The flat properties of some results as a table. Columns that say nothing, and the middle of a long list, are left out.</summary>
internal static class CompactTable
{
    private const int Head = 12,
        Tail = 3,
        LongestText = 90;

    public static string Of(object[] results)
    {
        object[] items = results switch
        {
            [Network network] => [.. network.Sensors],
            [Body body] => [.. body.Targets],
            _ => results,
        };
        object[] shown = items.Length <= Head + Tail ? items : [.. items[..Head], .. items[^Tail..]];
        (string Name, bool IsNumber, string[] Cells)[] columns =
        [
            .. items[0]
                .GetType()
                .GetProperties()
                .Where(property => property.GetIndexParameters().Length == 0)
                .Select(property => Column(property, shown))
                .Where(column => Array.Exists(column.Cells, cell => cell is not ("" or "–"))),
        ];
        string Row(string tag, Func<int, string> text) =>
            $"<tr>{string.Concat(columns.Select((column, i) =>
            $"<{tag} style=\"padding:1px 7px;white-space:nowrap;text-align:{(column.IsNumber ? "right" : "left")}\">{Html.Text(text(i))}</{tag}>"))}</tr>";
        IEnumerable<string> rows = shown.Select(
            (_, row) =>
                (row == Head && shown.Length < items.Length ? "<tr><td>⋮</td></tr>" : "")
                + Row("td", i => columns[i].Cells[row])
        );

        // Jupyter would read what stands between two dollar signs as mathematics.
        return Invariant(
                $"<div class=\"tex2jax_ignore mathjax_ignore\" style=\"overflow-x:auto\"><table><thead>{Row("th", i => columns[i].Name)}</thead><tbody>{string.Concat(rows)}</tbody></table>"
            )
            + (
                shown.Length < items.Length
                    ? Invariant($"<small>{shown.Length} of {items.Length:N0} rows</small></div>")
                    : "</div>"
            );
    }

    private static (string Name, bool IsNumber, string[] Cells) Column(PropertyInfo property, object[] items)
    {
        object?[] values =
        [
            .. items.Select(item => property.DeclaringType!.IsInstanceOfType(item) ? property.GetValue(item) : null),
        ];
        int decimals = Math.Max(
            3,
            Html.DecimalsFor([values.OfType<double>().Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max()])
        );
        return (
            property.Name,
            Array.Exists(values, value => value is double or int or long),
            [
                .. values.Select(value =>
                    value switch
                    {
                        double number => Html.Number(number, decimals),
                        string or FlatList<string> => value.ToString() is { Length: > LongestText } text
                            ? text[..LongestText] + "…"
                            : value.ToString()!,
                        ValueType plain => Invariant($"{plain}"),
                        _ => "",
                    }
                ),
            ]
        );
    }
}
