namespace LvmTools.Sensors;

/// <summary>
/// The distortion of one sweep of a Lighthouse station, in the numbers that the station broadcasts. Angles among them are radians.
/// All zero is an ideal sweep.
/// </summary>
public readonly record struct FactoryCalibration(
    double Phase,
    double Tilt,
    double Curve,
    double GibPhase,
    double GibMagnitude,
    double OgeePhase,
    double OgeeMagnitude
)
{
    /// <summary>The names of the numbers in files, in the order of <see cref="Values"/>.</summary>
    internal static readonly string[] Names = ["phase", "tilt", "curve", "gibphase", "gibmag", "ogeephase", "ogeemag"];

    internal double[] Values => [Phase, Tilt, Curve, GibPhase, GibMagnitude, OgeePhase, OgeeMagnitude];

    public override string ToString() =>
        string.Join(' ', Names.Zip(Values, (name, value) => Invariant($"{name}={value:G5}")));

    internal static FactoryCalibration From(Func<int, double> value) =>
        new(value(0), value(1), value(2), value(3), value(4), value(5), value(6));
}
