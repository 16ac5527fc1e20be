using System.Collections.ObjectModel;

namespace LvmTools;

/// <summary>A read-only list that prints its items, so that it stays readable in one table cell.</summary>
public sealed class FlatList<T> : ReadOnlyCollection<T>
{
    internal static readonly FlatList<T> None = new(Array.Empty<T>());

    /// <summary>Takes ownership of the array.</summary>
    internal FlatList(T[] items)
        : base(items) { }

    public override string ToString() => string.Join(typeof(T) == typeof(string) ? " " : "; ", this);
}

internal static class FlatList
{
    public static FlatList<T> ToFlatList<T>(this IEnumerable<T> items) => new([.. items]);
}
