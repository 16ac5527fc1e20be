using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>The unweighted least-squares meeting point of the laser planes: the "LSE" of Hao et al. (2020), equation 14.</summary>
internal sealed class PlaneIntersectionSolver : ISolver
{
    public string Description => "plane intersection";

    public Solution Solve(Equation[] equations, Solution? hint = null)
    {
        if (Array.Exists(equations, e => !e.TryPlane(out _, out _)))
        {
            return Solution.Underdetermined(FixMessages.NeedsPlanes);
        }

        if (equations.Length < Solution.PointSize)
        {
            return Solution.Underdetermined(FixMessages.TooFewReadings(equations, Solution.PointSize, "A point"));
        }

        Vec3 anchor = equations[0].Centre;
        Sym3 normal = default;
        Vec3 right = default;
        foreach (Equation equation in equations)
        {
            equation.TryPlane(out Vec3 n, out double offset);
            normal += Sym3.Outer(n);
            right += (offset - n.Dot(anchor)) * n;
        }

        bool isRegular = normal.TryInvert(out Sym3 inverse);
        Vec3 position = anchor + inverse * right;
        Sym3 covariance = Propagate(equations, position, inverse);
        double statistic = PointSolver.Accumulate(equations, position, out Sym3 information, out Vec3 weightedRight);
        if (!isRegular || !information.TryInvert(out Sym3 best) || !Determinacy.Holds(covariance, equations, position))
        {
            return Solution.Underdetermined(FixMessages.WeakGeometry(equations, normal));
        }

        // The χ² distribution holds at the weighted minimum, which lies this much lower.
        statistic = Math.Max(0, statistic - best.Quadratic(weightedRight));
        return new(Pose.At(position), statistic, equations.Length - Solution.PointSize) { Covariance = covariance };
    }

    /// <summary>Each plane moves the point by N⁻¹·n times its own sigma, which is one over the normalized gradient.</summary>
    private static Sym3 Propagate(Equation[] equations, Vec3 position, in Sym3 inverse)
    {
        Sym3 covariance = default;
        foreach (Equation equation in equations)
        {
            equation.TryPlane(out Vec3 n, out _);
            equation.Residual(position, out Vec3 gradient);
            covariance += Sym3.Outer(inverse * n / gradient.Length);
        }

        return covariance;
    }
}
