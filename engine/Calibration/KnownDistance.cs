namespace LvmTools.Calibration;

/// <summary>A length in millimetres between two points or sensors, such as a scale bar's.</summary>
public sealed record KnownDistance(string From, string To, double Distance, double Sigma)
{
    internal Sensors.Source Source { get; init; }

    public override string ToString() => Invariant($"{From}–{To} {Distance} mm");
}
