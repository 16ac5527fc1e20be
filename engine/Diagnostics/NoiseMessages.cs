namespace LvmTools.Diagnostics;

/// <summary>What a user is told about noise estimates.</summary>
internal static class NoiseMessages
{
    public const string NeedsSingleFixes =
        "Noise is estimated from fixes that stand alone. "
        + "Use -Method Gls; a calibration lists its own VarianceComponents.";
    public const string NothingRedundant =
        "No fix has more readings than unknowns, so the residuals say nothing about the noise.";

    /// <summary>A sigma that is uncertain by more than this share earns a warning.</summary>
    private const double Rough = 0.2;

    /// <returns>Null for an estimate that can be adopted.</returns>
    public static string? Doubt(NoiseSample sample)
    {
        string readings = $"The {sample.Quantity} readings of {sample.System}";
        if (sample.Redundancy < NoiseSample.LeastRedundancy)
        {
            return $"{readings} have too little redundancy to show their noise.";
        }

        if (sample.HasGrossErrors())
        {
            return $"{readings} hold gross errors, which inflate their sigma. "
                + "Pass the fixes through Test-LvmConsistency first.";
        }

        double uncertainty = 1 / Math.Sqrt(2 * sample.Redundancy);
        return uncertainty > Rough
            ? Invariant($"The {sample.Quantity} sigma of {sample.System} is uncertain by {100 * uncertainty:0} %. ")
                + "Measure more points before you adopt it."
            : null;
    }
}
