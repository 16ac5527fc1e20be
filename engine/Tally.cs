namespace LvmTools;

/// <summary>How many things a decoder left out for one cause.</summary>
public sealed record Dropped(string Cause, long Count)
{
    public override string ToString() => Invariant($"{Count} × {Cause}");
}

/// <summary>Counts what is left out, by cause. One thread may count while another reads.</summary>
internal sealed class Tally
{
    private readonly System.Collections.Concurrent.ConcurrentDictionary<string, long> _counts = new();

    public long Total => _counts.Values.Sum();

    public void Add(string cause, long count = 1)
    {
        if (count > 0)
        {
            _counts.AddOrUpdate(cause, count, (_, before) => before + count);
        }
    }

    public FlatList<Dropped> ToList() =>
        _counts
            .OrderByDescending(each => each.Value)
            .ThenBy(each => each.Key, StringComparer.Ordinal)
            .Select(each => new Dropped(each.Key, each.Value))
            .ToFlatList();
}
