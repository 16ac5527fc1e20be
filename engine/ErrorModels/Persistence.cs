namespace LvmTools.ErrorModels;

/// <summary>How errors carry over from epoch to epoch.</summary>
/// <param name="LastingShare">The correlation of successive errors; null where no point was seen twice.</param>
/// <param name="Repeats">How many readings tell as much as one independent reading does.</param>
internal readonly record struct Persistence(double? LastingShare, double Repeats)
{
    /// <summary>The scatter of fewer block means than this says too little.</summary>
    private const int LeastBlocks = 16;
    private const int LeastPairs = 20;

    /// <summary>By normal scores of the errors' ranks, so that a few gross errors count for no more than other large ones.</summary>
    /// <param name="samples">In the order of time.</param>
    public static Persistence Of(IReadOnlyList<ErrorSample> samples, Func<ErrorSample, double> error)
    {
        double[] ranks = MathNet.Numerics.Statistics.Statistics.Ranks(samples.Select(error));
        double[][] series =
        [
            .. samples
                .Index()
                .GroupBy(
                    each => (each.Item.Point, each.Item.Key),
                    each => MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, (ranks[each.Index] - 0.5) / ranks.Length)
                )
                .Select(own => own.ToArray()),
        ];
        double[] steps = [.. series.SelectMany(own => own.Zip(own.Skip(1), (before, after) => after - before))];
        double? share = steps.Length < LeastPairs ? null : Math.Clamp(1 - steps.Average(step => step * step) / 2, 0, 1);
        return new(share, CountRepeats(series));
    }

    /// <summary>The method of batch means: the mean of n independent scores has the variance 1/n, and any more is repetition.</summary>
    private static double CountRepeats(double[][] series)
    {
        int count = series.Sum(own => own.Length);
        int longest = series.Max(own => own.Length);
        double repeats = 1;
        for (int length = 2; length < 2 * longest; length *= 2)
        {
            double[] sums = [.. series.SelectMany(own => own.Chunk(length)).Select(block => block.Sum())];
            if (sums.Length < LeastBlocks && length < longest)
            {
                continue;
            }

            repeats = Math.Max(repeats, sums.Sum(sum => sum * sum) / count);
        }

        return repeats;
    }
}
