namespace LvmTools.Solving;

/// <summary>Why an iteration ended.</summary>
internal enum StopReason
{
    /// <summary>The next step would gain less than the tolerance.</summary>
    SmallStep,

    /// <summary>No step lowers the cost, however short: a minimum within rounding.</summary>
    NoDescent,
    IterationLimit,

    /// <summary>The normal equations could not be factored, however strongly they were damped.</summary>
    FactorizationFailed,
    CostNotFinite,
}

internal static class StopReasons
{
    public static bool IsMinimum(this StopReason reason) => reason is StopReason.SmallStep or StopReason.NoDescent;
}

/// <summary>Where and why a minimization ended.</summary>
/// <param name="Cost">The sum of squared normalized residuals.</param>
/// <param name="Redundancy">Equations less unknowns, before any datum defect is added.</param>
internal readonly record struct SolverSummary(double Cost, int Redundancy, StopReason StopReason)
{
    public bool IsConverged => StopReason.IsMinimum();
}
