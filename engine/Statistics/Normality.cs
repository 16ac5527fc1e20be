using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace LvmTools.Statistics;

/// <summary>Tests of whether a sample is normal, with mean and sigma estimated from it. Too small a sample gives NaN.</summary>
internal static class Normality
{
    /// <summary>A² with the small-sample factor and p-values of D'Agostino and Stephens (1986).</summary>
    public static (double Statistic, double PValue) AndersonDarling(IReadOnlyList<double> sample)
    {
        if (Standardize(sample, least: 8) is not { } z)
        {
            return (double.NaN, double.NaN);
        }

        int n = z.Length;
        static double LogBelow(double x) => Math.Log(Math.Max(Normal.CDF(0, 1, x), double.Epsilon));
        double raw =
            -n - Enumerable.Range(0, n).Sum(i => (2.0 * i + 1) * (LogBelow(z[i]) + LogBelow(-z[n - 1 - i]))) / n;
        double a = raw * (1 + 0.75 / n + 2.25 / n / n);
        return (
            raw,
            a switch
            {
                > 100 => 0,
                >= 0.6 => Math.Exp(1.2937 - 5.709 * a + 0.0186 * a * a),
                >= 0.34 => Math.Exp(0.9177 - 4.279 * a - 1.38 * a * a),
                >= 0.2 => 1 - Math.Exp(-8.318 + 42.796 * a - 59.938 * a * a),
                _ => 1 - Math.Exp(-13.436 + 101.14 * a - 223.73 * a * a),
            }
        );
    }

    /// <summary>Pearson's test over 2·n^0.4 equally likely classes, each expecting at least five values.</summary>
    public static (double Statistic, double PValue) ChiSquare(IReadOnlyList<double> sample)
    {
        if (Standardize(sample, least: 20) is not { } z)
        {
            return (double.NaN, double.NaN);
        }

        int classes = Math.Min((int)Math.Ceiling(2 * Math.Pow(z.Length, 0.4)), z.Length / 5);
        int[] counts = new int[classes];
        foreach (double value in z)
        {
            counts[Math.Min((int)(Normal.CDF(0, 1, value) * classes), classes - 1)]++;
        }

        double expected = (double)z.Length / classes,
            statistic = counts.Sum(count => (count - expected) * (count - expected)) / expected;
        return (statistic, Quantiles.ChiSquareTail(classes - 3, statistic));
    }

    private static double[]? Standardize(IReadOnlyList<double> sample, int least)
    {
        (double mean, double sigma) = sample.MeanStandardDeviation();
        return sample.Count >= least && sigma > 0 ? [.. sample.Select(value => (value - mean) / sigma).Order()] : null;
    }
}
