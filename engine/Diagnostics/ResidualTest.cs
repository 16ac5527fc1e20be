using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>The tests of Maisano and Mastrogiacomo (2019) on residuals that were computed elsewhere.</summary>
public sealed class ResidualTest
{
    /// <param name="residuals">Each over its reading's sigma.</param>
    internal ResidualTest(string[] sensors, double[] residuals, double alpha)
    {
        if (sensors.Length != residuals.Length || !Array.TrueForAll(residuals, double.IsFinite))
        {
            throw new LvmException(
                Invariant(
                    $"Each residual is a number and needs its sensor, but there are {residuals.Length} residuals and {sensors.Length} sensors."
                )
            );
        }

        Check global = Maisano2019.GlobalTest(residuals, Quantiles.RequireRisk(alpha));
        (Statistic, Limit, Passed) = (global.Statistic, global.Limit, global.Passed);
        Suspect = !Passed && Maisano2019.PrimeSuspect(residuals, alpha) is { } worst ? sensors[worst] : "";
    }

    public double Statistic { get; }
    public double Limit { get; }
    public bool Passed { get; }

    /// <summary>The sensor to exclude next; empty if there is none.</summary>
    public string Suspect { get; }

    public override string ToString() => Passed ? "passed" : $"failed {Suspect}";
}
