using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>Estimates each system's noise from sound fixes.</summary>
public static class NoiseEstimator
{
    /// <summary>With fewer degrees of freedom than this, a sigma is a guess.</summary>
    internal const double LeastRedundancy = 2;

    /// <summary>With fewer than this, it is uncertain by more than 20 %.</summary>
    private const double RoughRedundancy = 12.5;

    /// <param name="alpha">The risk of calling normal noise not normal.</param>
    public static IReadOnlyList<NoiseEstimate> Estimate(
        IEnumerable<Fix> fixes,
        NormalityTest test = NormalityTest.AndersonDarling,
        double alpha = 0.05,
        IListener? listener = null
    )
    {
        listener ??= StrictListener.Instance;
        Fix[] usable = [.. fixes.Where(fix => fix.Solution.HasPosition && fix.DegreesOfFreedom > 0)];
        if (Array.Exists(usable, fix => fix.Solver is null))
        {
            throw new LvmException(
                "Noise is estimated from fixes that stand alone. Use -Method Gls; a calibration lists its own VarianceComponents."
            );
        }

        var components = new VarianceComponents(usable, listener.Cancellation);
        if (components.Groups.Count == 0)
        {
            throw new LvmException(
                Problem.Unsolvable,
                "No fix has more readings than unknowns, so the residuals say nothing about the noise."
            );
        }

        List<NoiseEstimate> estimates = [];
        void Add(NoiseSample sample)
        {
            (double statistic, double p) =
                test == NormalityTest.ChiSquare
                    ? Normality.ChiSquare(sample.Values)
                    : Normality.AndersonDarling(sample.Values);
            estimates.Add(sample.ToEstimate(statistic, p, alpha));
            if (sample.Redundancy < LeastRedundancy)
            {
                listener.OnWarning(
                    $"The {sample.Quantity} readings of {sample.System} have too little redundancy to show their noise."
                );
            }
            else if (sample.HasGrossErrors)
            {
                listener.OnWarning(
                    $"The {sample.Quantity} readings of {sample.System} hold gross errors, which inflate their sigma. Pass the fixes through Test-LvmConsistency first."
                );
            }
            else if (sample.Redundancy < RoughRedundancy)
            {
                listener.OnWarning(
                    Invariant(
                        $"The {sample.Quantity} sigma of {sample.System} is uncertain by {100 / Math.Sqrt(2 * sample.Redundancy):0} %. Measure more points before you adopt it."
                    )
                );
            }
        }

        components.Groups.ForEach(Add);
        foreach (
            IGrouping<string, Equation> system in usable
                .SelectMany(fix => fix.UsedEquations)
                .Where(e => !double.IsNaN(e.TwoWay))
                .GroupBy(e => e.Sensor.Stated.System)
        )
        {
            Add(
                NoiseSample.Direct(system.Key, NoiseQuantity.TwoWay, [.. system.Select(e => (e.TwoWay, e.TwoWaySigma))])
            );
        }

        foreach (
            IGrouping<string, Fix> system in usable
                .Where(fix => fix.Solution.RollAxis is not null)
                .GroupBy(fix =>
                    string.Join(
                        '+',
                        fix.UsedEquations.Select(e => e.Sensor.Stated.System).Distinct().Order(StringComparer.Ordinal)
                    )
                )
        )
        {
            if (
                system
                    .Select(fix => SeparateTargets.LengthError(fix.UsedEquations, fix.Solution))
                    .OfType<(double, double)>()
                    .ToArray()
                is [_, ..] errors
            )
            {
                Add(NoiseSample.Direct(system.Key, NoiseQuantity.ProbeLength, errors));
            }
        }

        return estimates;
    }
}
