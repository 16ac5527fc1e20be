using LvmTools.Calibration.Starting;
using LvmTools.Statistics;

namespace LvmTools.Calibration;

/// <summary>Baarda's data snooping: which readings are suspect, and a survey without them.</summary>
internal static class Snooping
{
    /// <summary>The size of standardized residual from which a reading is suspect. The risk is shared among all readings.</summary>
    public static double Limit(Adjustment adjustment, double alpha) =>
        Quantiles.TwoSidedNormal(Math.Min(1e-3, Quantiles.Share(alpha, adjustment.Rows.Count)));

    /// <summary>The rows to drop next. Control is the user's word and stays.</summary>
    public static AdjustedRow[] Worst(Adjustment adjustment, double alpha)
    {
        AdjustedRow[] ranked =
        [
            .. adjustment
                .Rows.Where(row => row.Source.ControlAxis < 0 && row.Strain > 0)
                .OrderByDescending(row => row.Strain),
        ];
        if (ranked.Length == 0)
        {
            return [];
        }

        // Where all sigmas are stated too small, dropping by them would never end; the median gives the true noise.
        double limit = Limit(adjustment, alpha) * Math.Max(1, ranked[ranked.Length / 2].Strain / 0.6745);

        // A gross error smears into other points only by way of the sensors, which many readings hold fast.
        return ranked.Length < 2000
            ? [.. ranked.Take(1).Where(row => row.Strain > limit)]
            :
            [
                .. ranked
                    .TakeWhile(row => row.Strain > Math.Max(limit, 0.1 * ranked[0].Strain))
                    .DistinctBy(row => row.Source.Node.Index),
            ];
    }

    public static Layout Without(Layout layout, AdjustedRow[] rows)
    {
        Dictionary<int, int> gone = rows.Where(row => row.Source.Equation >= 0)
            .ToDictionary(row => row.Source.Node.Index, row => row.Source.Equation);
        Node Thinned(Node node) =>
            gone.TryGetValue(node.Index, out int at)
                ? node with
                {
                    Equations = [.. node.Equations.Where((_, i) => i != at)],
                }
                : node;
        Survey survey = layout.Survey with
        {
            Subjects = [.. layout.Survey.Subjects.Select(Thinned)],
            Ties =
            [
                .. layout.Survey.Ties.Where(tie => !Array.Exists(rows, row => ReferenceEquals(row.Source.Tie, tie))),
            ],
        };
        Layout thinner = layout.For(survey);
        Array.ForEach(survey.Subjects, subject =>
            thinner.Poses[subject.Index] = gone.ContainsKey(subject.Index) ? null : layout.Poses[subject.Index]
        );
        thinner.Place(acceptsAmbiguous: true);
        return thinner;
    }
}
