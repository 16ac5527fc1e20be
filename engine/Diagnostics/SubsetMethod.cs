using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>The default verdict: tests at one risk for the fix as a whole, then the best-supported exclusion.</summary>
internal static class SubsetMethod
{
    public static Verdict Test(Fix fix, ISolver solver, double alpha, CancellationToken cancellation)
    {
        Check[] checks = Run(fix, alpha);
        if (checks.Length == 0)
        {
            return ConsistencyTester.NothingToTest(fix);
        }

        if (Array.TrueForAll(checks, check => check.Passed))
        {
            return fix.DegreesOfFreedom < 1
                ? ConsistencyTester.NothingToTest(fix)
                : Conclude(fix, ConsistencyTester.Accept(fix), fix.Reason, checks, checks);
        }

        string failed = Check.Failures(checks);
        var suspects = new SuspectSet(fix.Equations, alpha);
        List<Explanation> explanations = new FaultSearch(fix, solver, suspects, cancellation).Run();
        Explanation best = explanations[0];
        if (best.Excluded.IsZero)
        {
            string why =
                fix.DegreesOfFreedom < 2 ? "Too few readings are redundant to tell which sensor is wrong."
                : fix.Statistic < 3 * checks[0].Limit ? "No sensor stands out; this may be chance."
                : "No set of sensors explains that. Too many are wrong, or the network's poses or sigmas are.";
            return Conclude(fix, Outcome.Rejected, $"{failed} {why} {fix.Reason}", checks, checks);
        }

        Fix mended = fix.Without(suspects.Mask(best.Excluded), best.Solution);
        Check[] after = Run(mended, alpha);
        if (explanations.Count > 1)
        {
            string choices = string.Join(
                ", or ",
                explanations.Take(4).Select(each => suspects.Describe(each.Excluded))
            );
            var certain = explanations
                .Select(each => suspects.Sensors(each.Excluded))
                .Aggregate((a, b) => a.Intersect(b))
                .ToFlatList();
            var possible = explanations
                .SelectMany(each => suspects.Sensors(each.Excluded))
                .Except(certain)
                .ToFlatList();
            string reason =
                $"{failed} The readings cannot tell what is wrong: {choices}. The position assumes the first.";
            return Conclude(mended, Outcome.Rejected, reason, checks, after, certain, possible);
        }

        string excluded = $"Excluded {suspects.Describe(best.Excluded, best.Solution)}.";
        if (!suspects.IsCredible(best))
        {
            string reason =
                $"{failed} So many sensors disagree that the few that agree may do so by chance. The position leaves out {suspects.Describe(best.Excluded)}.";
            return Conclude(mended, Outcome.Rejected, reason, checks, after, FlatList<string>.None, mended.Excluded);
        }

        return Array.TrueForAll(after, check => check.Passed)
            ? Conclude(mended, ConsistencyTester.Accept(mended), $"{excluded} {failed} {mended.Reason}", checks, after)
            : Conclude(
                mended,
                Outcome.Rejected,
                $"{excluded} The rest still disagree. {Check.Failures(after)} {mended.Reason}",
                checks,
                after
            );
    }

    /// <summary>The tests that apply. Each kind gets an equal share of the risk, and the two-way tests share theirs.</summary>
    private static Check[] Run(Fix fix, double alpha)
    {
        Equation[] equations = fix.UsedEquations;
        int twoWays = 0;
        foreach (ref readonly Equation equation in equations.AsSpan())
        {
            twoWays += double.IsNaN(equation.TwoWay) ? 0 : 1;
        }

        bool hasEnergy = fix.DegreesOfFreedom > 0 && double.IsFinite(fix.Statistic);
        (double Residual, double Sigma)? length = SeparateTargets.LengthError(equations, fix.Solution);
        double risk = Quantiles.Share(alpha, (hasEnergy ? 1 : 0) + (length is null ? 0 : 1) + Math.Min(twoWays, 1));
        Check[] checks = hasEnergy
            ? [new(TestKind.Energy, fix.Statistic, Quantiles.ChiSquare(fix.DegreesOfFreedom, risk))]
            : [];
        if (length is { } error)
        {
            checks =
            [
                .. checks,
                new(TestKind.ProbeLength, error.Residual, Quantiles.TwoSidedNormal(risk) * error.Sigma),
            ];
        }

        return twoWays == 0
            ? checks
            : [.. checks, .. Franceschini2009.TwoWayChecks(equations, Quantiles.Share(risk, twoWays), null)];
    }

    private static Verdict Conclude(
        Fix fix,
        Outcome outcome,
        string reason,
        Check[] before,
        Check[] after,
        FlatList<string>? excluded = null,
        FlatList<string>? suspects = null
    ) =>
        new(fix, outcome, reason.TrimEnd())
        {
            Statistic = fix.Statistic,
            DegreesOfFreedom = fix.DegreesOfFreedom,
            Limit = after is [{ Test: TestKind.Energy } energy, ..] ? energy.Limit : double.NaN,
            Checks = new(before),
            Excluded = excluded ?? fix.Excluded,
            Suspects = suspects ?? FlatList<string>.None,
        };
}
