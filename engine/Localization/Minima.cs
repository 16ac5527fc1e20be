using LvmTools.Geometry;

namespace LvmTools.Localization;

/// <summary>Chooses among the local minima that a solver reached from its starting values.</summary>
internal static class Minima
{
    /// <summary>A lead in χ² of T picks the wrong one of two minima with probability Φ(−√T) at the most: 0.03 % here.</summary>
    public const double DecisiveLead = 12;

    /// <summary>The user's hint overrules a larger lead, since it is knowledge and not noise.</summary>
    private const double LeadAgainstHint = 25;

    /// <summary>A run that stopped early may undercut the minimum that it was heading for by this much, through rounding.</summary>
    private const double UnfinishedHandicap = 0.01;

    /// <summary>A hint decides only if one solution is farther from it than the other by this factor.</summary>
    private const double DecisiveHintRatio = 1.02;

    public static Func<Solution, double>? DistanceFrom(Vec3? near) =>
        near is { } expected ? solution => solution.Pose.Origin.DistanceTo(expected) : null;

    /// <param name="separation">The squared distance of the second solution from the first, in the first one's sigmas.</param>
    /// <param name="hintDistance">How far a solution is from where it is expected, if anything is expected.</param>
    public static Solution Choose(
        List<Solution> minima,
        Func<Solution, Solution, double> separation,
        Func<Solution, double>? hintDistance
    )
    {
        if (minima.Count == 1)
        {
            return minima[0];
        }

        Solution[] ranked = [.. minima.OrderBy(Rank)];
        if (!ranked[0].HasPosition)
        {
            return ranked[0];
        }

        List<Solution> rivals = FindRivals(ranked, hintDistance is null ? DecisiveLead : LeadAgainstHint, separation);
        if (rivals.Count == 1)
        {
            return rivals[0];
        }

        if (hintDistance is not null)
        {
            rivals = [.. rivals.OrderBy(hintDistance)];
            if (hintDistance(rivals[1]) > DecisiveHintRatio * hintDistance(rivals[0]))
            {
                return rivals[0] with { Alternative = rivals[1] };
            }
        }

        return Undecided(rivals[0], rivals[1], hadHint: hintDistance is not null);
    }

    /// <summary>The first as an ambiguous solution, with the second as its alternative.</summary>
    public static Solution Undecided(Solution first, Solution second, bool hadHint)
    {
        Solution Offer(Solution one, Solution other) =>
            one with
            {
                Status = FixStatus.Ambiguous,
                Reason = FixMessages.TwoSolutions(one.Pose, other.Pose, hadHint),
            };
        return Offer(first, second) with { Alternative = Offer(second, first) };
    }

    private static double Rank(Solution minimum) =>
        (double.IsNaN(minimum.Statistic) ? double.MaxValue : minimum.Statistic)
        + (minimum.HasPosition ? 0 : UnfinishedHandicap);

    /// <summary>The best minimum, and those within a lead of it that lie more than a sigma from each other.</summary>
    private static List<Solution> FindRivals(
        Solution[] ranked,
        double lead,
        Func<Solution, Solution, double> separation
    )
    {
        // Where even the best fit is poor, the readings are noisier than stated, and a lead means that much less.
        Solution best = ranked[0];
        double varianceFactor = Math.Max(1, best.Statistic / Math.Max(1, 2 * best.DegreesOfFreedom));
        double limit = best.Statistic + varianceFactor * lead;
        List<Solution> rivals = [best];
        foreach (Solution other in ranked.Where(minimum => minimum.HasPosition && minimum.Statistic < limit))
        {
            if (rivals.TrueForAll(rival => separation(rival, other) > 1))
            {
                rivals.Add(other);
            }
        }

        return rivals;
    }
}
