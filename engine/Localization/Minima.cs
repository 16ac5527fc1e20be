using LvmTools.Geometry;

namespace LvmTools.Localization;

/// <summary>Chooses among the local minima that a solver reached from its starting values.</summary>
internal static class Minima
{
    /// <summary>
    /// A lead in χ² of T picks the wrong one of two minima with probability Φ(−√T) at the most: 0.03 % here.
    /// </summary>
    public const double DecisiveLead = 12;

    /// <summary>The user's hint overrules a larger lead, since it is knowledge and not noise.</summary>
    private const double LeadAgainstHint = 25;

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

        // A run that stopped early may undercut the minimum that it was heading for by rounding alone.
        Solution[] ranked =
        [
            .. minima.OrderBy(m =>
                (double.IsNaN(m.Statistic) ? double.MaxValue : m.Statistic) + (m.HasPosition ? 0 : 0.01)
            ),
        ];
        Solution best = ranked[0];
        if (!best.HasPosition)
        {
            return best;
        }

        // Where even the best fit is poor, the readings are noisier than stated, and a lead means that much less.
        double noise = Math.Max(1, best.Statistic / Math.Max(1, 2 * best.DegreesOfFreedom));
        double limit = best.Statistic + noise * (hintDistance is null ? DecisiveLead : LeadAgainstHint);
        List<Solution> rivals = [best];
        foreach (Solution other in ranked.Where(m => m.HasPosition && m.Statistic < limit))
        {
            if (rivals.TrueForAll(rival => separation(rival, other) > 1))
            {
                rivals.Add(other);
            }
        }

        if (rivals.Count == 1)
        {
            return best;
        }

        if (hintDistance is not null)
        {
            rivals = [.. rivals.OrderBy(hintDistance)];

            // A hint that lies midway decides nothing.
            if (hintDistance(rivals[1]) > 1.02 * hintDistance(rivals[0]))
            {
                return rivals[0] with { Alternative = rivals[1] };
            }
        }

        Solution Offer(Solution one, Solution other) =>
            one with
            {
                Status = FixStatus.Ambiguous,
                Reason = Explain(one.Pose, other.Pose, hintDistance is not null),
            };
        return Offer(rivals[0], rivals[1]) with { Alternative = Offer(rivals[1], rivals[0]) };
    }

    private static string Explain(in Pose one, in Pose other, bool hinted)
    {
        double turn = Rotations.Log(one.Rotation * other.Rotation.Transposed).Length / Angle.Degree;
        string what = turn == 0 ? "Two positions" : Invariant($"Two poses, turned by {turn:0.#}° against each other,");
        return $"{what} fit about equally well: {one.Origin} and {other.Origin}. "
            + (
                hinted
                    ? "The hint is as near to one as to the other."
                    : "Use -Near, or add a sensor that tells them apart."
            );
    }
}
