using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>Recognizes readings that would agree had they been given in another unit or convention.</summary>
internal static class ConventionHints
{
    /// <summary>Only a fix that fails at this risk is looked at, so a million healthy ones give no hint.</summary>
    private const double GrossRisk = 1e-9;

    /// <summary>The mended readings must pass at this risk.</summary>
    private const double MendedRisk = 1e-3;

    /// <summary>An exclusion has done its job if what is left lies within this many times its limit.</summary>
    private const double NearLimit = 3;

    /// <summary>A later convention must fit better by more than rounding to replace a simpler, earlier one.</summary>
    private const double Rounding = 1e-6;

    /// <returns>The hint, or an empty string.</returns>
    public static string Find(Fix fix, Verdict verdict)
    {
        bool failsGrossly =
            fix.DegreesOfFreedom > 0 && !(fix.Statistic < Quantiles.ChiSquare(fix.DegreesOfFreedom, GrossRisk));
        if (fix.Solver?.ForTrials is not { } solver || !failsGrossly || BlamesOnlyAFew(verdict))
        {
            return "";
        }

        string hint = "";
        double lowest = Quantiles.ChiSquare(fix.DegreesOfFreedom, MendedRisk);
        foreach (string? system in Scopes(fix.Equations))
        {
            foreach (Convention convention in Convention.All.Where(each => fix.DegreesOfFreedom > 1 || !each.IsSubtle))
            {
                double statistic = StatisticUnder(convention, system, fix.Equations, solver);
                if (statistic < lowest - Rounding)
                {
                    lowest = statistic;
                    hint =
                        $"Hint: the readings{(system is null ? "" : $" of {system}")} would agree if {convention.Description}.";
                }
            }
        }

        return hint;
    }

    public static Equation[] Apply(Equation[] equations, Func<Equation, double> mended) =>
        EquationBinder.Reinterpret(equations, e =>
            e.Reading.Quantity == e.Quantity ? mended(e) : e.Value * e.Info.UserScale
        );

    /// <summary>Null for all sensors, and then each system by itself.</summary>
    private static string?[] Scopes(Equation[] equations)
    {
        string[] systems = [.. equations.Where(e => !e.IsKnowledge).Select(e => e.Sensor.System).Distinct()];
        return systems.Length == 1 ? [null] : [null, .. systems];
    }

    /// <returns>NaN where the convention changes nothing, or leaves no position.</returns>
    private static double StatisticUnder(Convention convention, string? system, Equation[] equations, ISolver solver)
    {
        double Mended(Equation e) =>
            !e.IsKnowledge && (system is null || e.Sensor.System == system)
                ? convention.Mend(e.Reading.Quantity, e.Reading.Value)
                : e.Reading.Value;
        if (Array.TrueForAll(equations, e => Mended(e) == e.Reading.Value))
        {
            return double.NaN;
        }

        Solution solution = solver.Solve(Apply(equations, Mended));
        return solution.HasPosition ? solution.Statistic : double.NaN;
    }

    /// <summary>A convention is wrong for every sensor that uses it, so a few excluded from among their peers need no hint.</summary>
    private static bool BlamesOnlyAFew(Verdict verdict)
    {
        Fix mended = verdict.Fix;
        if (mended.LeftOut is null || !(verdict.Statistic < NearLimit * verdict.Limit))
        {
            return false;
        }

        return Enumerable
            .Range(0, mended.Equations.Length)
            .GroupBy(i => (mended.Equations[i].Sensor.System, mended.Equations[i].Info.Channel))
            .All(peers => 2 * peers.Count(mended.IsLeftOut) <= peers.Count());
    }
}
