using System.Collections.Concurrent;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace LvmTools.Statistics;

/// <summary>Critical values of the tests in use.</summary>
internal static class Quantiles
{
    /// <summary>
    /// The bias, in sigmas of its own estimate, that a test at a risk of 0.1 % finds four times in five (Baarda 1968).
    /// </summary>
    public const double DetectableShift = 4.132;

    /// <summary>The median size of a standard normal variable.</summary>
    public const double MedianNormalSize = 0.6745;

    private static readonly ConcurrentDictionary<(int, double), double> Known = new();

    public static double RequireRisk(double alpha) =>
        alpha is > 0 and < 1
            ? alpha
            : throw new LvmException("Alpha is a probability: it must lie between 0 and 1, such as 0.05.");

    /// <summary>The value that χ² exceeds with probability <paramref name="risk"/>.</summary>
    public static double ChiSquare(int freedom, double risk) =>
        freedom < 1 ? double.NaN : Known.GetOrAdd((freedom, risk), static key => FindChiSquare(key.Item1, key.Item2));

    public static double ChiSquareTail(int freedom, double statistic) =>
        freedom > 2000
            ? Normal.CDF(
                0,
                1,
                -(Math.Cbrt(statistic / freedom) - 1 + 2.0 / (9 * freedom)) / Math.Sqrt(2.0 / (9 * freedom))
            ) // Wilson and Hilferty 1931
            : SpecialFunctions.GammaUpperRegularized(freedom / 2.0, statistic / 2);

    /// <summary>The value that the size of a standard normal variable exceeds with probability <paramref name="risk"/>.</summary>
    public static double TwoSidedNormal(double risk) => Math.Sqrt(ChiSquare(1, risk));

    /// <summary>The risk for each of several tests that gives <paramref name="risk"/> for all together (Šidák 1967).</summary>
    public static double Share(double risk, int tests) => tests <= 1 ? risk : 1 - Math.Pow(1 - risk, 1.0 / tests);

    // Bisection on the upper tail stays exact for the very small risks at which inverting 1 − risk does not.
    private static double FindChiSquare(int freedom, double risk)
    {
        double low = 0,
            high = 2.0 * freedom + 200;
        for (int i = 0; i < 60; i++)
        {
            double middle = (low + high) / 2;
            (low, high) = ChiSquareTail(freedom, middle) > risk ? (middle, high) : (low, middle);
        }

        return high;
    }
}
