namespace LvmTools.Diagnostics;

/// <summary>What is gathered about one quantity of one system, in users' units.</summary>
internal sealed class NoiseSample(string system, NoiseQuantity quantity)
{
    public string System => system;
    public NoiseQuantity Quantity => quantity;

    /// <summary>The sigma assumed for each reading.</summary>
    public List<double> Stated { get; } = [];

    /// <summary>Nearly independent values for the normality test.</summary>
    public List<double> Values { get; } = [];

    public double Sigma { get; set; }
    public double Redundancy { get; set; }
    public double Mean { get; set; } = double.NaN;
    public double MeanUncertainty { get; set; } = double.NaN;

    /// <summary>Whether a few values carry the sigma. Normal noise has an RMS of 1.5 times its median size, and never reaches 12 times that.</summary>
    public bool HasGrossErrors =>
        Values.Count >= 20
        && Values.Select(Math.Abs).Order().ToArray() is var sizes
        && sizes[^1] > 12 * sizes[sizes.Length / 2]
        && RootMeanSquare(sizes) > 2 * sizes[sizes.Length / 2];

    /// <summary>From differences that no fit has touched.</summary>
    public static NoiseSample Direct(string system, NoiseQuantity quantity, (double Value, double Stated)[] differences)
    {
        var sample = new NoiseSample(system, quantity) { Redundancy = differences.Length };
        sample.Values.AddRange(differences.Select(difference => difference.Value));
        sample.Stated.AddRange(differences.Select(difference => difference.Stated));
        sample.Sigma = RootMeanSquare(sample.Values);
        (sample.Mean, sample.MeanUncertainty) = (sample.Values.Average(), sample.Sigma / Math.Sqrt(differences.Length));
        return sample;
    }

    /// <summary>With the statistic and the p-value of a normality test, where one was made.</summary>
    public NoiseEstimate ToEstimate(double statistic = double.NaN, double p = double.NaN, double alpha = 0) =>
        new(system, quantity)
        {
            Count = Stated.Count,
            Mean = Mean,
            MeanUncertainty = MeanUncertainty,
            Sigma = Redundancy >= NoiseEstimator.LeastRedundancy ? Sigma : double.NaN,
            StatedSigma = RootMeanSquare(Stated),
            Redundancy = Redundancy,
            IsUniform = Stated.Min() == Stated.Max(),
            IsNormal = double.IsNaN(p) ? null : p >= alpha,
            NormalityStatistic = statistic,
            PValue = p,
        };

    public static double RootMeanSquare(IEnumerable<double> values) =>
        Math.Sqrt(values.Average(value => value * value));
}
