namespace LvmTools.Sensors.Noise;

/// <summary>The noise of a sensor of which only the sigma is known.</summary>
internal sealed class NormalDistribution : ErrorDistribution
{
    public static readonly NormalDistribution Plain = new();
    public static readonly NormalDistribution WithEchoes = new() { HasEchoes = true };

    public override double Cost(double z) => z * z;

    public override (double Misfit, double Weight) Weigh(double z) => (z, 1);

    public override (double Value, double Slope) Score(double z) => (z, 1);

    public override double FromScore(double score) => score;
}
