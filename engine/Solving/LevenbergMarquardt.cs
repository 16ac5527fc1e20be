namespace LvmTools.Solving;

/// <summary>Minimizes a sum of squares by damped Gauss-Newton steps (Marquardt 1963).</summary>
internal sealed record LevenbergMarquardt
{
    /// <summary>A large cost has large rounding errors, so the tolerance grows by this share of it.</summary>
    private const double ToleranceGrowth = 1e-3;

    public int Iterations { get; init; } = 200;

    /// <summary>Iteration ends with the step that promises to lower the cost by less than this.</summary>
    public double Tolerance { get; init; } = 1e-7;

    public IListener Listener { get; init; } = StrictListener.Instance;

    /// <summary>Leaves the problem at the minimum. The damping copes with motions that no equation sees.</summary>
    public SolverSummary Minimize(IBlockProblem problem)
    {
        var envelope = Envelope.Of(problem);
        NormalEquations Linearize(Damping by) => new(problem, by.Value, null, envelope, Listener.Cancellation);

        Damping damping = Damping.Initial;
        NormalEquations normal = Linearize(damping);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            if (!double.IsFinite(normal.Cost))
            {
                return new(double.PositiveInfinity, normal.Redundancy, StopReason.CostNotFinite);
            }

            Listener.OnProgress(
                Invariant($"Adjusting: step {iteration + 1}, sum of squares {normal.Cost:G6}"),
                double.NaN
            );
            if (normal.IsRegular)
            {
                BlockVector step = normal.Solve(normal.Right);
                double promisedGain = step.Dot(normal.Right);
                bool isSmall = promisedGain < Tolerance * (1 + ToleranceGrowth * normal.Cost);
                Action undo = problem.Move(step);
                if (isSmall && damping.IsNegligible)
                {
                    return new(Math.Max(0, normal.Cost - promisedGain), normal.Redundancy, StopReason.SmallStep);
                }

                // Rounding may hide the gain of a small step, so such a step is taken on trust.
                Damping eased = damping.Eased(isSmall);
                NormalEquations trial = Linearize(eased);
                if (trial.Cost < normal.Cost || (isSmall && damping.IsWeak))
                {
                    normal = trial;
                    damping = eased;
                    continue;
                }

                undo();
            }

            damping = damping.Raised();
            if (damping.IsExhausted)
            {
                return new(normal.Cost, normal.Redundancy, Damping.ReasonWhenExhausted(normal.IsRegular));
            }

            normal = Linearize(damping);
        }

        return new(normal.Cost, normal.Redundancy, StopReason.IterationLimit);
    }
}
