using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Solving;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>Levenberg-Marquardt for one body's pose. It runs many times per fix, so its loop does not allocate.</summary>
internal static class PoseRefiner
{
    private const int Size = Pose.Size;
    private const int MostSteps = 150;
    private const double PivotTolerance = 1e-13;

    /// <summary>A turn with a larger variance than this, in rad², is not known at all.</summary>
    private const double LargestTurnVariance = 1;

    /// <summary>The minimum that is reached from a starting pose.</summary>
    public static Solution Refine(Equation[] equations, BodyShape shape, Pose pose)
    {
        Span<double> normal = stackalloc double[Size * Size];
        Span<double> right = stackalloc double[Size];
        Span<double> step = stackalloc double[Size];
        double cost = Accumulate(equations, shape, pose, normal, right);
        Damping damping = Damping.Initial;
        StopReason? stop = double.IsFinite(cost) ? null : StopReason.CostNotFinite;
        for (int iteration = 0; iteration < MostSteps && stop is null; iteration++)
        {
            bool isFactored = TrySolve(normal, right, damping, step);
            bool isSmall = isFactored && Cholesky.Dot(step, right) < PointSolver.Tolerance * (1 + cost);
            if (isSmall && damping.IsNegligible)
            {
                stop = StopReason.SmallStep;
            }

            Pose trial = Moved(pose, shape, step);
            if (isFactored && Cost(equations, trial) < cost)
            {
                pose = trial;
                damping = damping.Eased(isSmall);
                cost = Accumulate(equations, shape, pose, normal, right);
            }
            else
            {
                damping = damping.Raised();
                stop ??= damping.IsExhausted ? Damping.ReasonWhenExhausted(isFactored) : null;
            }
        }

        return Conclude(equations, shape, pose, cost, normal, stop ?? StopReason.IterationLimit);
    }

    /// <summary>χ² at a pose.</summary>
    public static double Cost(Equation[] equations, in Pose pose)
    {
        double cost = 0;
        foreach (ref readonly Equation equation in equations.AsSpan())
        {
            double residual = equation.Residual(pose);
            cost += residual * residual;
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }

    /// <summary>Shifts and turns have different units, so each is damped by its own trace.</summary>
    private static bool TrySolve(
        ReadOnlySpan<double> normal,
        ReadOnlySpan<double> right,
        Damping damping,
        Span<double> step
    )
    {
        Span<double> factor = stackalloc double[Size * Size];
        normal.CopyTo(factor);
        right.CopyTo(step);
        double shiftTrace = Cholesky.Trace(normal, Size, 0, 3);
        double turnTrace = Cholesky.Trace(normal, Size, Pose.Turn, 3);
        for (int i = 0; i < Size; i++)
        {
            factor[i * Size + i] += damping.Value * (i < Pose.Turn ? shiftTrace : turnTrace);
        }

        if (!Cholesky.Factor(factor, Size, 0))
        {
            return false;
        }

        Cholesky.Solve(factor, step);
        return true;
    }

    /// <summary>Turning about the targets' centre, and not about a far tip, keeps long steps nearly linear.</summary>
    private static Pose Moved(in Pose pose, BodyShape shape, ReadOnlySpan<double> step)
    {
        Vec3 turn = Vec3.From(step[Pose.Turn..]);
        Vec3 arm = pose.Rotation * shape.Centre;
        return pose.Moved(Vec3.From(step) + turn.Cross(arm) + arm - Rotations.Exp(turn) * arm, turn);
    }

    private static double Accumulate(
        Equation[] equations,
        BodyShape shape,
        in Pose pose,
        Span<double> normal,
        Span<double> right
    )
    {
        normal.Clear();
        right.Clear();
        Span<double> gradient = stackalloc double[Size];
        double cost = 0;
        foreach (ref readonly Equation equation in equations.AsSpan())
        {
            double residual = equation.Residual(pose, gradient);
            cost += residual * residual;
            Cholesky.AddOuter(normal, gradient);
            Cholesky.AddScaled(right, gradient, residual);
        }

        if (shape.RollAxis(pose) is { } axis)
        {
            Linearization.HoldRoll(normal, Size, axis);
        }

        return cost;
    }

    private static Solution Conclude(
        Equation[] equations,
        BodyShape shape,
        Pose pose,
        double cost,
        Span<double> normal,
        StopReason stop
    )
    {
        var solution = new Solution(pose, cost, equations.Length - shape.Freedom) { RollAxis = shape.RollAxis(pose) };
        Matrix? covariance = Cholesky.Factor(normal, Size, PivotTolerance) ? Cholesky.Inverse(normal, Size) : null;
        if (
            covariance is null
            || !Determinacy.Holds(Sym3.From(covariance), equations, pose.Origin)
            || !(Sym3.From(covariance, Pose.Turn).Trace < LargestTurnVariance)
        )
        {
            return solution with { Status = FixStatus.Underdetermined, Reason = FixMessages.BodyIsFree };
        }

        solution = solution.With(covariance) with { Pose = shape.WithoutRoll(pose) };
        return stop.IsMinimum()
            ? solution
            : solution with
            {
                Status = FixStatus.NotConverged,
                Reason = FixMessages.NoConvergence,
            };
    }
}
