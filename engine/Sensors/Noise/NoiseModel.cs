using LvmTools.Statistics;

namespace LvmTools.Sensors.Noise;

/// <summary>How one reading errs: its sigma, and the distribution of its error in units of that sigma.</summary>
/// <param name="Sigma">In millimetres or radians.</param>
internal readonly record struct NoiseModel(double Sigma, ErrorDistribution Distribution)
{
    public NoiseModel Scaled(double factor) => this with { Sigma = factor * Sigma };
}

/// <summary>The distribution of a normalized error z = (measured − true)/σ.</summary>
internal abstract class ErrorDistribution
{
    /// <summary>The share of the variance that lasts from one epoch to the next, and so never averages out.</summary>
    public virtual double LastingShare => 0;

    /// <summary>−2·ln of the density, up to a constant.</summary>
    public abstract double Cost(double z);

    /// <summary>The weight of such a residual in a reweighted least-squares step.</summary>
    public abstract double Weight(double z);

    public abstract double Draw(SeededRandom random);

    /// <summary>What a gross error of this size costs beyond the usual price, as χ²: −2·ln of its prior odds.</summary>
    public virtual double FaultPrice(double z) => 0;
}
