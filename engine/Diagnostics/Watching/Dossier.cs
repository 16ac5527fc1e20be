using LvmTools.Statistics;

namespace LvmTools.Diagnostics.Watching;

/// <summary>The testimony for a change since some observation.</summary>
/// <param name="Onset">The number of that observation.</param>
/// <param name="Margin">By how much the statistic exceeds its limit.</param>
internal sealed record Suspicion(Change Change, long Onset, int Observations, Testimony Testimony, double Margin);

/// <summary>The recent testimony about one change, for a generalized likelihood-ratio test (Willsky and Jones 1976).</summary>
/// <param name="doubt">The covariance of its unknowns from the calibration, if there was one.</param>
internal sealed class Dossier(Change change, Matrix? doubt)
{
    public const int Memory = 128;

    /// <summary>Of a false alarm in one test. A long run makes millions.</summary>
    private const double Risk = 1e-9;
    private const int ShortestWindow = 4;

    private readonly double _limit = Quantiles.ChiSquare(change.Size, Risk);

    /// <summary>The sum of all testimony before each observation.</summary>
    private readonly List<(long Number, Testimony Before)> _entries = [];
    private Testimony _total = Testimony.None(change.Size);

    public void Add(long number, Testimony testimony)
    {
        if (_entries.Count == Memory)
        {
            _entries.RemoveAt(0);
        }

        _entries.Add((number, _total));
        _total = _total.Plus(testimony);
    }

    /// <summary>Looks back over windows of doubling length, which is quick and loses little.</summary>
    public bool IsAlarming()
    {
        for (int length = ShortestWindow; length < 2 * _entries.Count; length *= 2)
        {
            if (Over(Math.Min(length, _entries.Count)).Margin > 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>With the likeliest onset.</summary>
    public Suspicion Strongest() =>
        Enumerable.Range(1, _entries.Count).Select(Over).MaxBy(suspicion => suspicion.Margin)!;

    private Suspicion Over(int length)
    {
        (long number, Testimony before) = _entries[^length];
        Testimony since = _total.Plus(before, sign: -1);
        return new(change, number, length, since, since.Statistic(doubt) - _limit);
    }
}
