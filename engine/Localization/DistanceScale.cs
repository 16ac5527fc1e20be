using LvmTools.Geometry;

namespace LvmTools.Localization;

internal static class DistanceScale
{
    /// <summary>
    /// The factor s by which known places p must grow to agree with their distances d from one unknown place b; NaN for fewer than five.
    /// d² = s²·|p|² − 2s²·b·p + s²·|b|² is linear in five unknowns, the first being s².
    /// </summary>
    public static double Fit((Vec3 Place, double Distance)[] ranges)
    {
        if (ranges.Length < 5)
        {
            return double.NaN;
        }

        Vec3 centre = Vec3.Mean(ranges.Select(each => each.Place));
        Matrix design = Matrix.Build.DenseOfRowArrays(
            ranges.Select(each => (each.Place - centre) / 1000).Select(p => new[] { p.LengthSquared, p.X, p.Y, p.Z, 1 })
        );
        Column squares = Column.Build.DenseOfEnumerable(ranges.Select(each => Math.Pow(each.Distance / 1000, 2)));
        return Math.Sqrt(
            (design.TransposeThisAndMultiply(design).PseudoInverse() * design.TransposeThisAndMultiply(squares))[0]
        );
    }
}
