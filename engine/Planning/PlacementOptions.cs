using LvmTools.Geometry;

namespace LvmTools.Planning;

/// <summary>What makes one layout better than another that locates as many points.</summary>
public enum PlacementGoal
{
    /// <summary>More points at which one faulty sensor can be named, and then a smaller root mean square sigma.</summary>
    NameFaults,

    /// <summary>A smaller root mean square sigma.</summary>
    Sigma,

    /// <summary>A smaller sigma at the worst point.</summary>
    WorstSigma,
}

public sealed record PlacementOptions
{
    /// <summary>By default <see cref="PlacementGoal.NameFaults"/>, or with a required sigma <see cref="PlacementGoal.WorstSigma"/>.</summary>
    public PlacementGoal? Goal { get; init; }
    public Obstacle? Obstacle { get; init; }

    /// <summary>In millimetres. With it, only as many sensors are placed as it takes.</summary>
    public double? RequiredSigma { get; init; }

    /// <summary>A factor on the length of the search.</summary>
    public double Effort { get; init; } = 1;
    public int Seed { get; init; } = 1;
    public int? Threads { get; init; }
}
