using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>The unweighted least-squares meeting point of the laser planes: the "LSE" of Hao et al. (2020), equation 14.</summary>
internal sealed class PlaneIntersectionSolver : ISolver
{
    public int Unknowns => 3;

    public Solution Solve(Equation[] equations, Solution? hint = null)
    {
        if (Array.Exists(equations, e => !e.TryPlane(out _, out _)))
        {
            return Solution.Underdetermined(
                "Plane intersection cannot use distances, or an elevation without its azimuth. Use -Method Gls."
            );
        }

        if (equations.Length < 3)
        {
            return Solution.Underdetermined(Shortfall.OfReadings(equations, 3, "A point"));
        }

        Vec3 anchor = equations[0].Centre,
            right = default;
        Sym3 normal = default,
            noise = default;
        foreach (Equation equation in equations)
        {
            equation.TryPlane(out Vec3 n, out double offset);
            normal += Sym3.Outer(n);
            right += (offset - n.Dot(anchor)) * n;
        }

        bool regular = normal.TryInvert(out Sym3 inverse);
        Vec3 position = anchor + inverse * right;
        double statistic = PointSolver.Accumulate(equations, position, out Sym3 information, out Vec3 pull);
        foreach (Equation equation in equations)
        {
            // A plane's sigma in millimetres is one over the normalized gradient, so each weight is wrong by that much.
            equation.TryPlane(out Vec3 n, out _);
            equation.Residual(position, out Vec3 gradient);
            noise += Sym3.Outer(inverse * n / gradient.Length);
        }

        if (!regular || !information.TryInvert(out Sym3 best) || !Shortfall.IsSmallEnough(noise, equations, position))
        {
            return Solution.Underdetermined(Shortfall.OfGeometry(equations, normal));
        }

        // The χ² distribution holds at the weighted minimum, which lies this much lower.
        return new(Pose.At(position), Math.Max(0, statistic - best.Quadratic(pull)), equations.Length - 3)
        {
            Covariance = noise,
        };
    }
}
