namespace LvmTools.Sensors.Noise;

/// <summary>How one reading errs: its sigma, and the distribution of its error in units of that sigma.</summary>
/// <param name="Sigma">In millimetres or radians.</param>
internal readonly record struct NoiseModel(double Sigma, ErrorDistribution Distribution)
{
    public NoiseModel Scaled(double factor) => this with { Sigma = factor * Sigma };
}
