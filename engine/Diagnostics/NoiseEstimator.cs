using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>Estimates each system's noise from healthy fixes.</summary>
public static class NoiseEstimator
{
    /// <param name="alpha">The risk of calling normal noise not normal.</param>
    public static IReadOnlyList<NoiseEstimate> Estimate(
        IEnumerable<Fix> fixes,
        NormalityTest test = NormalityTest.AndersonDarling,
        double alpha = 0.05,
        IListener? listener = null
    )
    {
        listener ??= StrictListener.Instance;
        Fix[] usable = [.. fixes.Where(Refitting.IsUsable)];
        if (Array.Exists(usable, fix => fix.Solver is null))
        {
            throw new LvmException(NoiseMessages.NeedsSingleFixes);
        }

        if (usable.Length == 0)
        {
            throw new LvmException(Problem.Unsolvable, NoiseMessages.NothingRedundant);
        }

        usable = Refitting.WithExclusionsRevised(usable, listener.Cancellation);
        var components = new VarianceComponents(usable, listener.Cancellation);
        Refitting.RefineBiases(components, usable, listener.Cancellation);
        List<NoiseEstimate> estimates = [];
        foreach (NoiseSample sample in components.Groups.Concat(TwoWays(usable)).Concat(ProbeLengths(usable)))
        {
            (double statistic, double p) =
                test == NormalityTest.ChiSquare
                    ? Normality.ChiSquare(sample.Values)
                    : Normality.AndersonDarling(sample.Values);
            estimates.Add(sample.ToEstimate(statistic, p, alpha));
            if (NoiseMessages.Doubt(sample) is { } doubt)
            {
                listener.OnWarning(doubt);
            }
        }

        return estimates;
    }

    private static IEnumerable<NoiseSample> TwoWays(Fix[] fixes) =>
        from equation in fixes.SelectMany(fix => fix.UsedEquations)
        where equation.TwoWay is not null
        group (equation.TwoWay!.Difference, equation.TwoWay.Sigma) by equation.Sensor.System into system
        select NoiseSample.Direct(system.Key, NoiseQuantity.TwoWay, [.. system]);

    private static IEnumerable<NoiseSample> ProbeLengths(Fix[] fixes) =>
        from fix in fixes
        let error = SeparateTargets.LengthError(fix.UsedEquations, fix.Solution)
        where error is not null
        group error.Value by Systems(fix.UsedEquations) into system
        select NoiseSample.Direct(system.Key, NoiseQuantity.ProbeLength, [.. system]);

    private static string Systems(Equation[] equations) =>
        string.Join('+', equations.Select(e => e.Sensor.System).Distinct().Order(StringComparer.Ordinal));
}
