namespace LvmTools.Diagnostics;

/// <summary>
/// Picks the hints that are worth a warning in a run of verdicts. In a long run some gross error will mimic a common
/// one by chance; but a true common error shows in fix after fix.
/// </summary>
internal sealed class RunHints
{
    /// <summary>A hint of a common error counts once it has come in this share of the latest verdicts.</summary>
    private const int Window = 12;
    private const double LeastShare = 1.0 / 3;

    private readonly Queue<string> _latest = new();

    /// <returns>The hint to warn of, if there is one.</returns>
    public string? Add(Verdict verdict)
    {
        _latest.Enqueue(verdict.Hint);
        if (_latest.Count > Window)
        {
            _latest.Dequeue();
        }

        if (verdict.Hint == "")
        {
            return null;
        }

        bool recurs = _latest.Count(hint => hint == verdict.Hint) >= LeastShare * _latest.Count;
        return recurs || !verdict.IsHintOfCommonError ? verdict.Hint : null;
    }
}
