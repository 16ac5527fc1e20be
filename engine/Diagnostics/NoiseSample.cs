using LvmTools.Sensors;

namespace LvmTools.Diagnostics;

/// <summary>What is gathered about one quantity of one system, in users' units.</summary>
internal sealed class NoiseSample(string system, NoiseQuantity quantity)
{
    /// <summary>With fewer degrees of freedom than this, a sigma is a guess.</summary>
    public const double LeastRedundancy = 2;

    /// <summary>In its standard uncertainties.</summary>
    private const double SignificantMean = 2;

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

    /// <summary>Whether the fits leave enough of a common bias in the residuals to tell it from other errors.</summary>
    public bool ShowsMean { get; set; }

    /// <summary>Where the residuals repeat from fix to fix, the uncertainty of the mean that more fixes do not lessen.</summary>
    public double? LastingUncertainty { get; set; }

    private double WholeMeanUncertainty => double.Hypot(MeanUncertainty, LastingUncertainty ?? 0);

    /// <summary>Where errors last, a mean is given only if it stands out from what they could do.</summary>
    private bool IsMeanTrusted =>
        LastingUncertainty is null || (ShowsMean && Math.Abs(Mean) > SignificantMean * WholeMeanUncertainty);

    /// <summary>The estimated sigma over the stated one; 1 where it cannot be told.</summary>
    public double Factor => Redundancy >= LeastRedundancy ? Sigma / RootMeanSquare(Stated) : 1;

    public static (string System, NoiseQuantity Quantity) KeyOf(in Equation equation) =>
        (equation.Sensor.System, NoiseEstimate.Of(equation.Quantity));

    /// <summary>Whether a few values carry the sigma.</summary>
    public bool HasGrossErrors()
    {
        // Normal noise has an RMS of 1.5 times its median size, and never reaches 12 times that.
        const int LeastCount = 20;
        const double LargestOverMedian = 12;
        const double RmsOverMedian = 2;
        if (Values.Count < LeastCount)
        {
            return false;
        }

        double[] sizes = [.. Values.Select(Math.Abs).Order()];
        double median = sizes[sizes.Length / 2];
        return sizes[^1] > LargestOverMedian * median && RootMeanSquare(sizes) > RmsOverMedian * median;
    }

    /// <summary>From differences that no fit has touched.</summary>
    public static NoiseSample Direct(string system, NoiseQuantity quantity, (double Value, double Stated)[] differences)
    {
        var sample = new NoiseSample(system, quantity) { Redundancy = differences.Length };
        sample.Values.AddRange(differences.Select(difference => difference.Value));
        sample.Stated.AddRange(differences.Select(difference => difference.Stated));
        sample.Sigma = RootMeanSquare(sample.Values);
        sample.Mean = sample.Values.Average();
        sample.MeanUncertainty = sample.Sigma / Math.Sqrt(differences.Length);
        return sample;
    }

    /// <summary>With the statistic and the p-value of a normality test, where one was made.</summary>
    public NoiseEstimate ToEstimate(double statistic = double.NaN, double p = double.NaN, double alpha = 0) =>
        new(system, quantity)
        {
            Count = Stated.Count,
            Mean = IsMeanTrusted ? Mean : double.NaN,
            MeanUncertainty = IsMeanTrusted ? WholeMeanUncertainty : double.NaN,
            Sigma = Redundancy >= LeastRedundancy ? Sigma : double.NaN,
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
