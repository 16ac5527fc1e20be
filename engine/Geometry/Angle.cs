namespace LvmTools.Geometry;

internal static class Angle
{
    /// <summary>One degree in radians.</summary>
    public const double Degree = Math.PI / 180;

    /// <summary>The same direction in [-π, π].</summary>
    public static double Wrap(double radians) => radians - Math.Tau * Math.Round(radians * (1 / Math.Tau));

    /// <summary>The same direction in [0, 2π).</summary>
    public static double WrapPositive(double radians) => radians - Math.Tau * Math.Floor(radians / Math.Tau);
}
