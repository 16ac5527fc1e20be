using LvmTools.Geometry;

namespace LvmTools.Localization;

/// <summary>A starting value, in closed form, for the scale of some distances.</summary>
internal static class DistanceScale
{
    private const int Unknowns = 5;

    /// <summary>In metres the powers of the coordinates are all of one size.</summary>
    private const double Metre = 1000;

    /// <summary>
    /// The factor s by which known places p must grow to agree with their distances d from one unknown place b; NaN for
    /// too few. d² = s²·|p|² − 2s²·b·p + s²·|b|² is linear in five unknowns, the first being s².
    /// </summary>
    public static double Fit((Vec3 Place, double Distance)[] ranges)
    {
        if (ranges.Length < Unknowns)
        {
            return double.NaN;
        }

        Vec3 centre = Vec3.Mean(ranges.Select(each => each.Place));
        IEnumerable<Vec3> places = ranges.Select(each => (each.Place - centre) / Metre);
        Matrix design = Matrix.Build.DenseOfRowArrays(places.Select(p => new[] { p.LengthSquared, p.X, p.Y, p.Z, 1 }));
        Column squares = Column.Build.DenseOfEnumerable(ranges.Select(each => Math.Pow(each.Distance / Metre, 2)));
        Column solution =
            design.TransposeThisAndMultiply(design).PseudoInverse() * design.TransposeThisAndMultiply(squares);
        return Math.Sqrt(solution[0]);
    }
}
