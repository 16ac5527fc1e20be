using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>Weighted least squares for one point, from no starting value.</summary>
internal sealed class PointSolver(Vec3? near = null) : ISolver
{
    /// <summary>Iteration ends once a step would lower χ² by less than this: it is then under 10⁻⁴ sigmas long.</summary>
    public const double Tolerance = 1e-8;

    public int Unknowns => 3;

    public Solution Solve(Equation[] equations, Solution? hint = null)
    {
        if (equations.Length < 3)
        {
            return Solution.Underdetermined(Shortfall.OfReadings(equations, 3, "A point"));
        }

        var linear = new LinearStart(equations, Mat3.Identity);
        Solution? direct = linear.TryUnique(out Vec3 start) ? Refine(equations, start) : null;
        if (direct is { Status: FixStatus.Solved } && direct.Statistic < Plausible(direct.DegreesOfFreedom))
        {
            return direct;
        }

        List<Solution> minima = direct is null ? [] : [direct];
        minima.AddRange(linear.Candidates().Select(candidate => Refine(equations, candidate)));
        bool hasLoneElevation = Array.Exists(equations, e =>
            e.Quantity == Quantity.Elevation && double.IsNaN(e.Partner)
        );
        if (!minima.Exists(minimum => minimum.HasPosition) || (direct is null && hasLoneElevation))
        {
            minima.AddRange(linear.Scattered().Select(candidate => Refine(equations, candidate)));
        }

        return Minima.Choose(
            minima,
            Separation,
            near is { } expected ? solution => solution.Pose.Origin.DistanceTo(expected) : null
        );
    }

    /// <summary>Above this χ² some reading is grossly wrong, and the closed-form start may have led to the wrong minimum.</summary>
    public static double Plausible(double freedom) => 50 + 5 * freedom;

    /// <summary>The minimum that is reached from a starting value.</summary>
    public static Solution Refine(Equation[] equations, Vec3 start)
    {
        // Plain Gauss-Newton follows the curved valley of one very precise distance, where damping would crawl.
        Vec3 position = start;
        double ceiling = double.NaN;
        for (int iteration = 0; iteration < 10; iteration++)
        {
            double cost = Accumulate(equations, position, out Sym3 normal, out Vec3 right);
            ceiling = iteration == 0 ? cost + 1 : ceiling;
            if (!normal.TryInvert(out Sym3 inverse))
            {
                break;
            }

            Vec3 step = inverse * right;
            position += step;
            if (step.Dot(right) < Tolerance * (1 + 1e-4 * cost) && cost <= ceiling)
            {
                return Judge(equations, position, Math.Max(0, cost - step.Dot(right)), normal, converged: true);
            }
        }

        return RefineWithDamping(equations, start);
    }

    /// <summary>χ² at a position, with the normal equations of the step from there.</summary>
    public static double Accumulate(ReadOnlySpan<Equation> equations, in Vec3 position, out Sym3 normal, out Vec3 right)
    {
        double cost = 0;
        (Sym3 matrix, Vec3 vector) = (default, default);
        foreach (ref readonly Equation equation in equations)
        {
            double residual = equation.Residual(position, out Vec3 gradient);
            cost += residual * residual;
            matrix += Sym3.Outer(gradient);
            vector += residual * gradient;
        }

        (normal, right) = (matrix, vector);
        return cost;
    }

    /// <summary>Levenberg-Marquardt, for gross errors and degenerate geometry.</summary>
    private static Solution RefineWithDamping(Equation[] equations, Vec3 position)
    {
        double cost = Accumulate(equations, position, out Sym3 normal, out Vec3 right),
            damping = 1e-6;
        bool converged = false;
        for (int iteration = 0; iteration < 200 && !converged && double.IsFinite(cost); iteration++)
        {
            double ridge = damping * normal.Trace;
            (normal + Sym3.Diagonal(new(ridge, ridge, ridge))).TryInvert(out Sym3 inverse);
            Vec3 trial = position + inverse * right;
            double trialCost = Accumulate(equations, trial, out Sym3 trialNormal, out Vec3 trialRight);
            if (trialCost < cost)
            {
                converged = cost - trialCost < Tolerance * (1 + cost) && damping < 1e-7;
                (position, cost, normal, right, damping) = (
                    trial,
                    trialCost,
                    trialNormal,
                    trialRight,
                    Math.Max(damping / 5, 1e-15)
                );
            }
            else
            {
                // No downhill step is left, however short.
                converged = (damping *= 8) > 1e4;
            }
        }

        return Judge(equations, position, cost, normal, converged);
    }

    private static Solution Judge(Equation[] equations, Vec3 position, double cost, in Sym3 normal, bool converged)
    {
        bool determined =
            normal.TryInvert(out Sym3 covariance) && Shortfall.IsSmallEnough(covariance, equations, position);
        (FixStatus status, string reason) =
            !determined && double.IsFinite(cost) ? (FixStatus.Underdetermined, "")
            : converged ? (FixStatus.Solved, "")
            : (FixStatus.NotConverged, Shortfall.NoConvergence);
        return new(Pose.At(position), cost, equations.Length - 3)
        {
            Status = status,
            Covariance = covariance,
            Reason = status == FixStatus.Underdetermined ? Shortfall.OfGeometry(equations, normal) : reason,
        };
    }

    private static double Separation(Solution one, Solution other) =>
        one.Covariance.TryInvert(out Sym3 normal) ? normal.Quadratic(other.Pose.Origin - one.Pose.Origin) : 0;
}
