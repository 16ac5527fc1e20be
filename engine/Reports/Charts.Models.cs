using LvmTools.ErrorModels;

namespace LvmTools.Reports;

public static partial class Charts
{
    /// <summary>The errors that a model was learned from, against its curve and the normal curve of the same sigma.</summary>
    public static Chart ErrorModel(ErrorModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        const int Bins = 80;
        const int CurvePoints = 400;

        // So much of each tail lies outside the chart, or one gross error would squeeze all the rest into a bar.
        const double Cut = 0.002;
        bool isOne = model.Systems.Count == 1;
        List<XPlot.Plotly.Trace> traces = [];
        foreach ((int index, SystemErrors system) in model.Systems.Index())
        {
            double unit = isOne ? 1 : system.Sigma;
            double[] errors = [.. system.Errors.Order()];
            double low = Math.Min(errors[(int)(Cut * errors.Length)], -system.Sigma);
            double high = Math.Max(errors[^(1 + (int)(Cut * errors.Length))], system.Sigma);
            double width = (high - low) / Bins;
            string name = isOne ? "" : $"{system.System} {system.Quantity}: ";
            string colour = Chart.Colours[index % Chart.Colours.Length];
            (double, double, string)[] Curve(Func<double, double> density) =>
                [
                    .. Enumerable
                        .Range(0, CurvePoints + 1)
                        .Select(i => low + i * (high - low) / CurvePoints)
                        .Select(x => (x / unit, errors.Length * width * density(x), ""))
                        .Where(point => point.Item2 > 0.1),
                ];
            var counts = errors
                .Where(error => error >= low && error <= high)
                .CountBy(error => low + width * (Math.Floor((error - low) / width) + 0.5));
            traces.Add(
                Plot.Flat(
                    $"{name}readings",
                    [.. counts.Select(bin => (bin.Key / unit, (double)bin.Value, ""))],
                    "markers",
                    colour
                )
            );
            traces.Add(Plot.Flat($"{name}model", Curve(system.Density), "lines", colour));
            if (isOne)
            {
                traces.Add(
                    Plot.Flat(
                        "normal, same sigma",
                        Curve(x => MathNet.Numerics.Distributions.Normal.PDF(0, system.Sigma, x)),
                        "lines",
                        "#9aa3ad"
                    )
                );
            }
        }

        string summary = string.Join(
            ' ',
            model.Systems.Select(system =>
                $"{system.System} {system.Quantity}: {string.Join(", ", system.Components)} {system.Unit}."
            )
        );
        return new(
            "Errors against the learned model",
            summary,
            [.. traces],
            new
            {
                xaxis = Plot.Axis($"error after offsets and scale ({(isOne ? model.Systems[0].Unit : "σ")})"),
                yaxis = new { title = new { text = "readings" }, type = "log" },
            }
        );
    }
}
