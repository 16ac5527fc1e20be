using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>
/// The global and local tests of Maisano and Mastrogiacomo (2019) as published: one degree of freedom per reading, residuals over
/// the readings' sigmas, and exclusion of the largest until none is beyond the normal limit.
/// </summary>
internal static class Maisano2019
{
    public static Verdict Test(Fix fix, ISolver solver, double alpha)
    {
        if (fix.DegreesOfFreedom < 1 || !double.IsFinite(fix.Statistic))
        {
            return Verdict.NothingToTest(fix);
        }

        Check first = GlobalTest(Normalized(fix), alpha);
        Fix current = fix;
        while (
            !first.Passed
            && PrimeSuspect(Normalized(current), alpha) is { } worst
            && !current.UsedEquations[worst].IsKnowledge
        )
        {
            bool[] leftOut = AlsoWithout(current, current.UsedEquations[worst]);
            Solution solution = solver.Solve([.. fix.Equations.Where((_, i) => !leftOut[i])]);
            if (solution.DegreesOfFreedom < 1 || !double.IsFinite(solution.Statistic))
            {
                break;
            }

            current = fix.Without(leftOut, solution);
        }

        Check last = GlobalTest(Normalized(current), alpha);
        string reason = VerdictMessages.Join(
            first.Passed ? "" : VerdictMessages.Failures([first]),
            current.LeftOut is null ? "" : $"Excluded {Words.List(current.Excluded)}.",
            current.Reason
        );
        return new(current, last.Passed ? Verdict.OutcomeOfAgreement(current) : Outcome.Rejected, reason)
        {
            Statistic = last.Statistic,
            DegreesOfFreedom = current.UsedEquations.Length,
            Limit = last.Limit,
            Checks = new([first]),
        };
    }

    /// <summary>SRSS (equation 7) against its limit.</summary>
    public static Check GlobalTest(IReadOnlyList<double> normalized, double alpha) =>
        new(TestKind.Energy, normalized.Sum(z => z * z), Quantiles.ChiSquare(normalized.Count, alpha));

    /// <summary>The index of the largest residual, if that is beyond the limit.</summary>
    public static int? PrimeSuspect(IReadOnlyList<double> normalized, double alpha)
    {
        int worst = Enumerable.Range(0, normalized.Count).MaxBy(i => Math.Abs(normalized[i]));
        return Math.Abs(normalized[worst]) > Quantiles.TwoSidedNormal(alpha) ? worst : null;
    }

    /// <summary>The paper takes a tracker's distance meter and its encoders for two sensors.</summary>
    private static bool[] AlsoWithout(Fix fix, Equation suspect) =>
        [
            .. fix.Equations.Select(
                (e, i) => fix.IsLeftOut(i) || (e.Sensor == suspect.Sensor && e.Info.Channel == suspect.Info.Channel)
            ),
        ];

    private static double[] Normalized(Fix fix) => [.. fix.UsedEquations.Select(e => e.Residual(fix.Solution.Pose))];
}
