namespace LvmTools.Solving;

/// <summary>Where a minimization ended.</summary>
/// <param name="Surplus">Equations less unknowns.</param>
internal readonly record struct Minimum(double Cost, int Surplus, bool IsConverged);

internal sealed record LevenbergMarquardt
{
    public int Iterations { get; init; } = 200;

    /// <summary>Iteration ends with the step that promises to lower the cost by less than this share of (1 + cost/1000).</summary>
    public double Tolerance { get; init; } = 1e-7;

    public IListener Listener { get; init; } = StrictListener.Instance;

    /// <summary>Leaves the problem at the minimum. The damping copes with motions that no equation sees.</summary>
    public Minimum Minimize(IBlockProblem problem)
    {
        double damping = 1e-7;
        var normal = new NormalEquations(problem, damping, null, Listener.Cancellation);
        for (int iteration = 0; iteration < Iterations && double.IsFinite(normal.Cost); iteration++)
        {
            Listener.OnProgress(
                Invariant($"Adjusting: step {iteration + 1}, sum of squares {normal.Cost:G6}"),
                double.NaN
            );
            if (normal.IsRegular)
            {
                BlockVector step = normal.Solve(normal.Right);
                double promise = step.Dot(normal.Right);
                Action undo = problem.Move(step);
                bool isSmall = promise < Tolerance * (1 + 1e-3 * normal.Cost);
                if (isSmall && damping < 1e-10)
                {
                    return new(Math.Max(0, normal.Cost - promise), normal.Surplus, true);
                }

                double eased = Math.Max(damping / (damping > 1e-6 && !isSmall ? 4 : 100), 1e-13);
                var trial = new NormalEquations(problem, eased, null, Listener.Cancellation);
                if (trial.Cost < normal.Cost || (isSmall && damping < 1e-6))
                {
                    (normal, damping) = (trial, eased);
                    continue;
                }

                undo();
            }

            if ((damping = Math.Max(10 * damping, Math.Min(1000 * damping, 1e-8))) > 1e5)
            {
                // No downhill step is left, however short.
                return new(normal.Cost, normal.Surplus, true);
            }

            normal = new(problem, damping, null, Listener.Cancellation);
        }

        return new(double.IsNaN(normal.Cost) ? double.PositiveInfinity : normal.Cost, normal.Surplus, false);
    }
}
