using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>Recognizes a system whose distances are all off by one factor, as a wrong speed of sound makes them.</summary>
internal static class CommonScale
{
    /// <summary>A temperature in Fahrenheit, read as Celsius, gives 8 to 10 %.</summary>
    private const double LargestError = 0.15;

    /// <summary>The hint, if such a factor explains the readings about as well as the verdict's exclusions do.</summary>
    public static string? Find(Fix fix, Verdict verdict)
    {
        // With less redundancy or a milder failure, a factor too easily mimics an echo or mere chance.
        if (
            fix.Solver is not { } solver
            || fix.DegreesOfFreedom < 3
            || !(fix.Statistic > Quantiles.ChiSquare(fix.DegreesOfFreedom, 1e-4))
        )
        {
            return null;
        }

        double limit = Quantiles.ChiSquare(fix.DegreesOfFreedom - 1, 1e-3);
        limit = verdict is { Outcome: Outcome.Recovered, Excluded.Count: 1 }
            ? Math.Min(limit, verdict.Statistic + FaultSearch.Tie)
            : limit;
        foreach (
            IGrouping<string, Equation> distances in fix
                .Equations.Where(e => e.IsSphere)
                .GroupBy(e => e.Sensor.Stated.System)
        )
        {
            string system = distances.Key;
            double Statistic(double factor) =>
                solver
                    .Solve(
                        ConventionHints.Apply(fix.Equations, e =>
                            e.Reading.Value * (e.IsSphere && e.Sensor.Stated.System == system ? factor : 1)
                        ),
                        fix.Solution
                    )
                    .Statistic;

            // The statistic can have several minima, so the closed form gives the first start.
            double start = 1 / DistanceScale.Fit([.. distances.Select(e => (e.Sensor.Pose.Origin, e.Value))]);
            if (
                distances.DistinctBy(e => e.Sensor).Count() >= 3
                && (Minimize(Statistic, start, limit) ?? Minimize(Statistic, 1, limit)) is { } factor and not 1
            )
            {
                return $"Hint: the readings would agree if all distances of {system} were {(factor < 1 ? "shorter" : "longer")} by one factor. Check the temperature or the speed of sound.";
            }
        }

        return null;
    }

    /// <summary>Newton's method on differences, until the statistic is under the limit or stops falling.</summary>
    private static double? Minimize(Func<double, double> statistic, double factor, double limit)
    {
        const double Step = 1e-3;
        double Bounded() => Math.Abs(factor - 1) < LargestError ? statistic(factor) : double.NaN;
        double value = Bounded();
        for (double before = double.PositiveInfinity; value >= limit && value < 0.7 * before; )
        {
            (double below, double above) = (statistic(factor - Step), statistic(factor + Step));
            factor -= Step * (above - below) / (2 * (above - 2 * value + below));
            (before, value) = (value, Bounded());
        }

        return value < limit ? factor : null;
    }
}
