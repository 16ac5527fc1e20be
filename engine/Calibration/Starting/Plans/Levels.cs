namespace LvmTools.Calibration.Starting.Plans;

/// <summary>Heights from a spanning forest of height differences. The first difference that joins two groups counts.</summary>
internal sealed class Levels
{
    private readonly int[] _parents;

    /// <summary>Each place's height above its parent.</summary>
    private readonly double[] _rises;

    /// <summary>There is one more place than given, the datum, whose height is zero.</summary>
    public Levels(int places)
        : this([.. Enumerable.Range(0, places + 1)], new double[places + 1]) { }

    private Levels(int[] parents, double[] rises)
    {
        _parents = parents;
        _rises = rises;
    }

    public int Datum => _parents.Length - 1;

    public Levels Copy() => new([.. _parents], [.. _rises]);

    /// <summary>Null while nothing joins the two.</summary>
    public double? Rise(int from, int to)
    {
        (int Root, double Height) one = Find(from);
        (int Root, double Height) other = Find(to);
        return one.Root == other.Root ? other.Height - one.Height : null;
    }

    /// <returns>Whether the two were not yet joined.</returns>
    public bool Join(int from, int to, double rise)
    {
        (int Root, double Height) one = Find(from);
        (int Root, double Height) other = Find(to);
        if (one.Root == other.Root || !double.IsFinite(rise))
        {
            return false;
        }

        _parents[other.Root] = one.Root;
        _rises[other.Root] = one.Height + rise - other.Height;
        return true;
    }

    private (int Root, double Height) Find(int place)
    {
        int root = place;
        double height = 0;
        for (; _parents[root] != root; root = _parents[root])
        {
            height += _rises[root];
        }

        _parents[place] = root;
        _rises[place] = height;
        return (root, height);
    }
}
