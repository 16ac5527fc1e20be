using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Diagnostics;

/// <summary>Solves fixes again under what has been estimated from them, where one pass would give a wrong estimate.</summary>
internal static class Refitting
{
    private const int MostRounds = 30;

    /// <summary>The risk at which fixes are tested again. Its price for a fault cuts off under 1 % of a sigma.</summary>
    private const double Alpha = 0.01;

    /// <summary>Sigmas have settled once they change by less than this share, and a bias by this share of its uncertainty.</summary>
    private const double SettledSigma = 0.005;
    private const double SettledBias = 0.05;

    /// <summary>
    /// Verdicts under too small a sigma exclude the tails of healthy noise, and the rest then seems quieter than it is.
    /// So the exclusions are decided again under the estimated sigmas, until those settle.
    /// </summary>
    public static Fix[] WithExclusionsRevised(Fix[] fixes, CancellationToken cancellation)
    {
        if (Array.TrueForAll(fixes, fix => fix.LeftOut is null))
        {
            return fixes;
        }

        double[] last = [];
        for (int round = 0; round < MostRounds; round++)
        {
            var components = new VarianceComponents(fixes, cancellation);
            double[] factors = [.. components.Groups.Select(group => group.Factor)];
            if (
                factors.Length == last.Length
                && factors.Zip(last).All(each => Math.Abs(each.First / each.Second - 1) < SettledSigma)
            )
            {
                break;
            }

            last = factors;
            Equation Rescaled(Equation e) =>
                components.GroupOf(e) is >= 0 and int group ? e with { Noise = e.Noise.Scaled(factors[group]) } : e;
            fixes = [.. fixes.Select(fix => TestedAgain(fix, Rescaled, cancellation))];
        }

        return fixes;
    }

    /// <summary>A large bias moves the fixes too far for a linear estimate, so it is taken off and estimated again.</summary>
    public static void RefineBiases(VarianceComponents components, Fix[] fixes, CancellationToken cancellation)
    {
        List<NoiseSample> groups = components.Groups;
        bool isSettled = groups.TrueForAll(group => !(Math.Abs(group.Mean) > 3 * group.MeanUncertainty));
        for (int round = 0; round < MostRounds && !isSettled; round++)
        {
            double Bias(Equation e) =>
                components.GroupOf(e) is >= 0 and int group && double.IsFinite(groups[group].Mean)
                    ? groups[group].Mean
                    : 0;
            Fix[] unbiased =
            [
                .. fixes
                    .Select(fix => SolvedAgain(fix, e => e with { Value = e.Value - Bias(e) / e.Info.UserScale }))
                    .Where(IsUsable),
            ];
            isSettled = true;
            foreach (
                NoiseSample left in new VarianceComponents(unbiased, cancellation).Groups.Where(group =>
                    double.IsFinite(group.Mean)
                )
            )
            {
                NoiseSample group = groups.Find(known =>
                    known.System == left.System && known.Quantity == left.Quantity
                )!;
                isSettled &= Math.Abs(left.Mean) < SettledBias * group.MeanUncertainty;
                group.Mean += left.Mean;
                group.LastingUncertainty = left.LastingUncertainty is null
                    ? null
                    : group.LastingUncertainty ?? left.LastingUncertainty;
            }
        }
    }

    public static bool IsUsable(Fix fix) => fix.Solution.HasPosition && fix.DegreesOfFreedom > 0;

    private static Fix SolvedAgain(Fix fix, Func<Equation, Equation> change, bool withExcluded = false)
    {
        Equation[] equations = [.. (withExcluded ? fix.Equations : fix.UsedEquations).Select(change)];
        return new(fix.Observation, equations, fix.Solver!.Solve(equations, fix.Solution), fix.Solver);
    }

    /// <summary>The fix keeps its stated sigmas; only its exclusions and its position are new.</summary>
    private static Fix TestedAgain(Fix fix, Func<Equation, Equation> rescale, CancellationToken cancellation)
    {
        Fix tested = SubsetMethod
            .Test(SolvedAgain(fix, rescale, withExcluded: true), fix.Solver!, Alpha, cancellation)
            .Fix;
        return IsUsable(tested) ? fix.Without(tested.LeftOut, tested.Solution) : fix;
    }
}
