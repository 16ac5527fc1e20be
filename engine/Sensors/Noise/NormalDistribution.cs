using LvmTools.Statistics;

namespace LvmTools.Sensors.Noise;

/// <summary>The noise of a sensor of which only the sigma is known.</summary>
internal sealed class NormalDistribution : ErrorDistribution
{
    public static readonly NormalDistribution Plain = new(shortFaultPrice: 0);

    /// <summary>Echoes and blocked paths only lengthen a range, so one that reads short is about ten times less likely.</summary>
    public static readonly NormalDistribution WithEchoes = new(shortFaultPrice: 5);

    private readonly double _shortFaultPrice;

    private NormalDistribution(double shortFaultPrice) => _shortFaultPrice = shortFaultPrice;

    public override double Cost(double z) => z * z;

    public override double Weight(double z) => 1;

    public override double Draw(SeededRandom random) => random.Normal();

    public override double FaultPrice(double z) => z < 0 ? _shortFaultPrice : 0;
}
