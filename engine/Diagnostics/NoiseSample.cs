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

    public static double RootMeanSquare(IEnumerable<double> values) => Math.Sqrt(values.Average(value => value * value));
}
