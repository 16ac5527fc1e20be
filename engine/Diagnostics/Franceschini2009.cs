using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>
/// The three acceptance tests of Franceschini, Galetto, Maisano and Mastrogiacomo (2009) as published: each at the full risk,
/// the energy with N − 1 degrees of freedom, and no exclusion.
/// </summary>
internal static class Franceschini2009
{
    public static Verdict Test(Fix fix, ConsistencyOptions options)
    {
        Equation[] equations = fix.UsedEquations;
        if (!fix.Solution.HasPosition)
        {
            return ConsistencyTester.NothingToTest(fix);
        }

        if (!Array.TrueForAll(equations, e => e.Quantity.IsLength()))
        {
            return new(
                fix,
                Outcome.Untestable,
                "Franceschini2009 tests distances only, and this fix has angles. Use the default method."
            );
        }

        var energies = SeparateTargets
            .Locate(equations, fix.Solution)
            .Where(target => target.Equations.Length > 3)
            .Select(target =>
            {
                Equation[] own = target.Equations;
                double energy = own.Average(e => Math.Pow(e.Residual(target.Solution.Pose.Origin, out _) * e.Sigma, 2));
                double sigma = options.DistanceSigma ?? Math.Sqrt(own.Average(e => e.Sigma * e.Sigma));
                return (
                    Check: EnergyCheck(energy, own.Length, sigma, options.Alpha, own[0].Reading.Target),
                    Freedom: own.Length - 1
                );
            })
            .ToList();
        List<Check> checks = [.. energies.Select(energy => energy.Check)];
        if (SeparateTargets.LengthError(equations, fix.Solution) is { } length)
        {
            checks.Add(LengthCheck(length.Residual, options.LengthSigma ?? length.Sigma, options.Alpha));
        }

        checks.AddRange(TwoWayChecks(equations, options.Alpha, options.TwoWaySigma));
        if (checks.Count == 0)
        {
            return ConsistencyTester.NothingToTest(fix);
        }

        bool passed = checks.TrueForAll(check => check.Passed);
        var worst = energies.OrderByDescending(energy => energy.Check.Statistic / energy.Check.Limit).FirstOrDefault();
        return new(
            fix,
            passed ? ConsistencyTester.Accept(fix) : Outcome.Rejected,
            passed ? fix.Reason : Check.Failures(checks)
        )
        {
            Statistic = worst.Check?.Statistic ?? double.NaN,
            DegreesOfFreedom = worst.Freedom,
            Limit = worst.Check?.Limit ?? double.NaN,
            Checks = checks.ToFlatList(),
            Suspects = checks
                .Where(check => !check.Passed && check.Sensor != "")
                .Select(check => check.Sensor)
                .Distinct()
                .ToFlatList(),
        };
    }

    /// <summary>The mean squared residual against σ²·χ²/N (equation 6).</summary>
    public static Check EnergyCheck(double energy, int beacons, double sigma, double alpha, string target = "") =>
        new(TestKind.Energy, energy, sigma * sigma / beacons * Quantiles.ChiSquare(beacons - 1, alpha), target: target);

    public static Check LengthCheck(double residual, double sigma, double alpha) =>
        new(TestKind.ProbeLength, residual, Quantiles.TwoSidedNormal(alpha) * sigma);

    public static IEnumerable<Check> TwoWayChecks(Equation[] equations, double risk, double? sigma) =>
        equations
            .Where(e => !double.IsNaN(e.TwoWay))
            .Select(e => new Check(
                TestKind.TwoWay,
                e.TwoWay,
                Quantiles.TwoSidedNormal(risk) * (sigma ?? e.TwoWaySigma),
                e.Sensor.Name,
                e.Reading.Target
            ));
}
