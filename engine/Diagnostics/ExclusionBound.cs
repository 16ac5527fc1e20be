using LvmTools.Localization;

namespace LvmTools.Diagnostics;

/// <summary>
/// Leaving out readings with residuals v and leverages h lowers χ² by at most |v|²/(1 − Σh). That spares most trials
/// of a fix that failed its test by chance.
/// </summary>
internal sealed class ExclusionBound(double statistic, (double Normalized, double Leverage)[] rows)
{
    /// <summary>The bound is linear, so it gets a margin, and is trusted only while much redundancy remains.</summary>
    private const double Margin = 1.1;
    private const double LargestLeverage = 0.9;
    private const int LeastFreedom = 4;

    /// <summary>Null unless the fix is a point that is well determined and fails only mildly.</summary>
    public static ExclusionBound? For(Fix fix)
    {
        bool isLinear =
            fix is
            {
                Solver.ForTrials: PointSolver,
                Solution.IsLinear: true,
                Status: FixStatus.Solved,
                DegreesOfFreedom: >= LeastFreedom,
                Solution.Alternative: null
            };
        return isLinear && fix.Statistic < PointSolver.LargestPlausibleStatistic(0)
            ? new(fix.Statistic, fix.ExamineLinearly())
            : null;
    }

    public double LeastStatistic(bool[] excluded)
    {
        double squares = 0;
        double leverage = 0;
        for (int i = 0; i < excluded.Length; i++)
        {
            if (excluded[i])
            {
                squares += rows[i].Normalized * rows[i].Normalized;
                leverage += rows[i].Leverage;
            }
        }

        return leverage < LargestLeverage ? Math.Max(0, statistic - Margin * squares / (1 - leverage)) : 0;
    }
}
