using System.Numerics;
using LvmTools.Localization;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>
/// Finds the exclusion of least cost. Small sets are tried in full, which proves the optimum once the price of one more exclusion
/// exceeds the best cost. Where there are too many sets, random minimal samples (Fischler and Bolles 1981) and a local search take over.
/// </summary>
internal sealed class FaultSearch(Fix fix, ISolver solver, SuspectSet suspects, CancellationToken cancellation)
{
    /// <summary>Explanations closer in cost than this are within odds of about 6 to 1 of each other.</summary>
    public const double Tie = 3.5;

    private readonly Dictionary<BigInteger, Explanation?> _tried = [];

    /// <summary>Per reading; empty unless the fix is a point that is well determined and only mildly strained.</summary>
    private readonly (double Square, double Leverage)[] _influence =
        solver is PointSolver
        && fix is { Status: FixStatus.Solved, DegreesOfFreedom: >= 4, Solution.Alternative: null }
        && fix.Statistic < PointSolver.Plausible(0)
            ? Array.ConvertAll(fix.Equations, e =>
                (
                    Math.Pow(e.Residual(fix.Solution.Pose.Origin, out Geometry.Vec3 slope), 2),
                    fix.Solution.Covariance.Quadratic(slope)
                )
            )
            : [];

    private Explanation _best = new(
        0,
        fix.Solution,
        double.IsFinite(fix.Statistic) ? suspects.Cost(0, fix.Solution) : double.MaxValue
    );

    private bool IsBody => solver.Unknowns > 3;

    /// <summary>The best explanation, followed by any that are as good and blame something else.</summary>
    public List<Explanation> Run()
    {
        _tried[0] = _best;
        Descend(_best);
        if (!Exhaust())
        {
            Sample();
            Descend(_best);
        }

        if (
            IsBody
            && !_best.Excluded.IsZero
            && Evaluate(_best.Excluded, hint: null) is { } afresh
            && afresh.Cost < _best.Cost + Tie
        )
        {
            // The trials followed one branch; only a full search shows whether the remaining readings allow another.
            _best = afresh;
        }

        // Excluding a little more or less of the same suspects is no other explanation.
        BigInteger chosen = _best.Excluded;
        IEnumerable<Explanation> rivals = _tried
            .Values.OfType<Explanation>()
            .Where(other =>
                other.Cost < _best.Cost + Tie
                && (other.Excluded & chosen) != other.Excluded
                && (other.Excluded & chosen) != chosen
            );
        return [_best, .. rivals.OrderBy(other => other.Cost)];
    }

    /// <summary>True if no larger set can matter.</summary>
    private bool Exhaust()
    {
        double sets = 1,
            budget = Math.Min(IsBody ? 400 : 1500, 50_000.0 / fix.Equations.Length);
        for (int size = 1; size < fix.DegreesOfFreedom && size * suspects.LowestPrice < _best.Cost + Tie; size++)
        {
            sets *= (suspects.Moves.Length - size + 1.0) / size;
            if (sets > budget)
            {
                return false;
            }

            Combine(0, 0, size);
        }

        return true;
    }

    private void Combine(BigInteger chosen, int from, int remaining)
    {
        if (remaining == 0)
        {
            Try(chosen);
            return;
        }

        for (int i = from; i < suspects.Moves.Length; i++)
        {
            if ((chosen & suspects.Moves[i]).IsZero)
            {
                Combine(chosen | suspects.Moves[i], i + 1, remaining - 1);
            }
        }
    }

    private void Sample()
    {
        var random = new SeededRandom(1);
        List<int> order = [.. Enumerable.Range(0, suspects.Count)];
        for (int draw = 0, drawn = 4; draw < DrawsNeeded(drawn); draw++)
        {
            cancellation.ThrowIfCancellationRequested();
            random.Shuffle(order);
            BigInteger rest = suspects.All;
            drawn = 0;
            for (int readings = 0; readings < solver.Unknowns + (IsBody ? 2 : 0) && drawn < order.Count; drawn++)
            {
                (rest, readings) = (rest ^ SuspectSet.Bit(order[drawn]), readings + suspects.Size(order[drawn]));
            }

            Solution trial = solver.Solve(suspects.Kept(rest), IsFitting ? _best.Solution : null);
            for (Solution? branch = trial; branch is { HasPosition: true }; branch = branch.Alternative)
            {
                // A minimal sample is noisy, so the first consensus is generous.
                Explanation? found = Try(Dissenters(branch, 9), branch);
                if (found is not null)
                {
                    Try(Dissenters(found.Solution, 1), found.Solution);
                }
            }
        }
    }

    private bool IsFitting => _best.Solution.Statistic < Quantiles.ChiSquare(_best.Solution.DegreesOfFreedom, 1e-3);

    /// <summary>Enough draws to meet several sound samples, were the best explanation's share of sound parts the true one.</summary>
    private double DrawsNeeded(int sampleSize)
    {
        double sound = IsFitting ? 1 - (double)suspects.Parts(_best.Excluded).Count() / suspects.Count : 0;
        return Math.Min(IsBody ? 25 : 600, (IsBody ? 3 : 12) / Math.Pow(sound, sampleSize));
    }

    private BigInteger Dissenters(Solution solution, double strain) =>
        Enumerable
            .Range(0, suspects.Count)
            .Where(part => suspects.Strain(part, solution) > strain)
            .Aggregate(BigInteger.Zero, (set, part) => set | SuspectSet.Bit(part));

    /// <summary>Puts in or takes out one part or sensor at a time, for as long as that lowers the cost.</summary>
    private void Descend(Explanation from)
    {
        for (Explanation? last = null; !ReferenceEquals(last, from); from = _best)
        {
            last = from;
            IEnumerable<BigInteger> moves = suspects.Moves;
            if (suspects.Moves.Length > 24 && from.Solution.HasPosition)
            {
                // Among many parts only the most strained are worth taking out.
                Explanation at = from;
                moves = moves
                    .Where(move => (at.Excluded & move) == move)
                    .Concat(
                        moves
                            .Where(move => (at.Excluded & move) != move)
                            .OrderByDescending(move =>
                                suspects.Parts(move).Average(part => suspects.Strain(part, at.Solution))
                            )
                            .Take(8)
                    );
            }

            foreach (BigInteger move in moves)
            {
                Try((from.Excluded & move) == move ? from.Excluded ^ move : from.Excluded | move);
            }
        }
    }

    private Explanation? Try(BigInteger excluded, Solution? hint = null)
    {
        if (suspects.Price(excluded) + LeastStatistic(excluded) > _best.Cost + Tie)
        {
            return null;
        }

        // A body's trial depends on where it started, so a sample's own start earns a second try.
        if (!_tried.TryGetValue(excluded, out Explanation? known) || (IsBody && hint is not null && !IsFitting))
        {
            Explanation? found = Evaluate(excluded, hint ?? _best.Solution);
            _tried[excluded] = known = found?.Cost < (known?.Cost ?? double.MaxValue) ? found : known;
            _best = known?.Cost < _best.Cost ? known : _best;
        }

        return known;
    }

    /// <summary>
    /// Leaving out readings with residuals v and leverages h lowers χ² by at most |v|²/(1 − Σh). That spares most trials of a fix
    /// that failed by chance. The bound is linear, so it gets a margin.
    /// </summary>
    private double LeastStatistic(BigInteger excluded)
    {
        if (_influence.Length == 0)
        {
            return 0;
        }

        (bool[] mask, double squares, double leverage) = (suspects.Mask(excluded), 0, 0);
        for (int i = 0; i < mask.Length; i++)
        {
            (squares, leverage) = mask[i]
                ? (squares + _influence[i].Square, leverage + _influence[i].Leverage)
                : (squares, leverage);
        }

        return leverage < 0.9 ? Math.Max(0, fix.Statistic - 1.1 * squares / (1 - leverage)) : 0;
    }

    private Explanation? Evaluate(BigInteger excluded, Solution? hint)
    {
        cancellation.ThrowIfCancellationRequested();
        Solution solution = solver.Solve(suspects.Kept(excluded), hint);
        return solution.DegreesOfFreedom > 0 && double.IsFinite(solution.Statistic)
            ? new(excluded, solution, suspects.Cost(excluded, solution))
            : null;
    }
}
