namespace LvmTools.Planning.Search;

/// <summary>How bad a choice is. Each term counts only where those before it are equal.</summary>
internal readonly record struct Score(double Unlocated, double Unnamed, double Cost, double Total)
{
    /// <summary>A smaller share is rounding, which depends on the order of a sum.</summary>
    private const double LeastGain = 1e-9;

    public static Score Worst => new(double.MaxValue, 0, 0, 0);

    public bool IsBetterThan(in Score other) =>
        Differ(Unlocated, other.Unlocated) ? Unlocated < other.Unlocated
        : Differ(Unnamed, other.Unnamed) ? Unnamed < other.Unnamed
        : Differ(Cost, other.Cost) ? Cost < other.Cost
        : Differ(Total, other.Total) && Total < other.Total;

    /// <summary>Whether it is plainly worse than a bound. This is quicker than the full comparison.</summary>
    public bool HasPassed(in Score bound) =>
        Unlocated != bound.Unlocated ? Unlocated > bound.Unlocated
        : Unnamed != bound.Unnamed ? Unnamed > bound.Unnamed
        : Cost > (1 + LeastGain) * bound.Cost;

    private static bool Differ(double a, double b) => Math.Abs(a - b) > LeastGain * Math.Max(a, b);
}
