using System.Globalization;
using System.Net;
using Newtonsoft.Json;

namespace LvmTools.Reports;

/// <summary>The only ways in which text gets into a page, so that users' names stay text.</summary>
internal static class Html
{
    /// <summary>A datum point has no uncertainty along the axes that it defines, but for this much.</summary>
    private const double Rounding = 1e-8;

    private static readonly JsonSerializerSettings InScript = new()
    {
        StringEscapeHandling = StringEscapeHandling.EscapeHtml,
        FloatFormatHandling = FloatFormatHandling.String,
    };

    /// <summary>Defines window.Plotly, even on a page whose module loader would otherwise take it.</summary>
    public static string Library =>
        $"<script>if (!window.Plotly) (function (define, module, exports) {{\n{Resource("plotly.js")}\n}}).call(window);</script>";

    public static string Text(string text) => WebUtility.HtmlEncode(text);

    /// <summary>Plotly reads tags and entities in labels, but only a few entities; so only those few are made.</summary>
    public static string Label(string text) =>
        text.Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);

    /// <summary>JSON that cannot end the script in which it stands.</summary>
    public static string Json(object value) => JsonConvert.SerializeObject(value, InScript);

    /// <summary>A dash where there is no number.</summary>
    public static string Number(double? value, int decimals) =>
        value is { } known && double.IsFinite(known)
            ? (Math.Round(known, decimals) + 0.0).ToString(Invariant($"F{decimals}"), CultureInfo.InvariantCulture)
            : "–";

    /// <summary>The decimals that show an uncertainty to two digits, and its value no finer (GUM 7.2.6).</summary>
    public static int DecimalsFor(IEnumerable<double> uncertainties, int otherwise = 3) =>
        uncertainties.Where(value => value is > Rounding and < double.PositiveInfinity).Order().ToArray()
            is [_, ..] sorted
            ? Math.Clamp(1 - (int)Math.Floor(Math.Log10(sorted[sorted.Length / 10])), 0, 6)
            : otherwise;

    public static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    /// <summary>A whole page that may load nothing from anywhere.</summary>
    public static void WritePage(TextWriter page, string title, Action<TextWriter> body, bool hasCharts = true)
    {
        page.Write(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:">
            <link rel="icon" href="data:,"><title>{Text(title)}</title><style>{Resource(
                "report.css"
            )}</style></head><body>

            """
        );
        body(page);
        page.Write($"<script>{Resource("report.js")}</script>{(hasCharts ? Library : "")}</body></html>\n");
    }
}
