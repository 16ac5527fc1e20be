namespace LvmTools.Solving;

/// <summary>
/// The shape of a sparse symmetric matrix: an order of its unknowns, and each row of the lower triangle from its first entry
/// to the diagonal. A Cholesky factor fills no more than that. For a long network it is a narrow band.
/// </summary>
internal sealed class Envelope
{
    /// <summary>Up to this size, finding an order takes longer than it saves.</summary>
    private const int AlwaysDense = 120;

    private static readonly Envelope Empty = new([], []);

    private readonly int[] _places;

    /// <summary>Where each row's column 0 would be stored.</summary>
    private readonly int[] _origins;

    /// <param name="order">The unknown of each row.</param>
    /// <param name="first">The first column of each row.</param>
    public Envelope(int[] order, int[] first)
    {
        Order = order;
        First = first;
        _places = new int[order.Length];
        _origins = new int[order.Length];
        for (int row = 0; row < order.Length; row++)
        {
            _places[order[row]] = row;
            _origins[row] = Count - first[row];
            Count = checked(Count + row - first[row] + 1);
        }
    }

    public int[] Order { get; }
    public int[] First { get; }
    public int Size => Order.Length;

    /// <summary>The number of stored entries.</summary>
    public int Count { get; }

    public static Envelope Dense(int size) => size == 0 ? Empty : new([.. Enumerable.Range(0, size)], new int[size]);

    /// <summary>Of a problem's global unknowns, once its blocks are eliminated.</summary>
    public static Envelope Of(IBlockProblem problem)
    {
        if (problem.GlobalSize <= AlwaysDense)
        {
            return Dense(problem.GlobalSize);
        }

        int[][] cliques = [.. Cliques(problem).Where(clique => clique.Length > 0)];
        int[] identity = [.. Enumerable.Range(0, problem.GlobalSize)];
        var ordered = new Envelope(CuthillMcKee.Order(problem.GlobalSize, cliques), identity);
        int[] first = [.. identity];
        foreach (int[] clique in cliques)
        {
            int lowest = clique.Min(ordered.RowOf);
            foreach (int row in clique.Select(ordered.RowOf))
            {
                first[row] = Math.Min(first[row], lowest);
            }
        }

        return new(ordered.Order, first);
    }

    public int RowOf(int unknown) => _places[unknown];

    /// <summary>Where the entry of a row and a column is stored, whichever is the larger.</summary>
    public int At(int row, int column) => row >= column ? _origins[row] + column : _origins[column] + row;

    /// <summary>The same for two unknowns.</summary>
    public int Between(int one, int other) => At(_places[one], _places[other]);

    public bool Holds(int one, int other) =>
        First[Math.Max(_places[one], _places[other])] <= Math.Min(_places[one], _places[other]);

    /// <summary>A row from a column up to, and without, another.</summary>
    public Span<double> Row(double[] values, int row, int from, int to) =>
        values.AsSpan(_origins[row] + from, to - from);

    /// <summary>Groups of unknowns that are all coupled: those of one row, or of a whole block that has unknowns to eliminate.</summary>
    private static IEnumerable<int[]> Cliques(IBlockProblem problem)
    {
        var rows = new SparseRows();
        HashSet<int> clique = [];
        for (int block = 0; block < problem.BlockCount; block++)
        {
            rows.Load(problem, block);
            for (int row = 0; row < rows.Count; row++)
            {
                foreach ((int index, _) in rows.Global(row))
                {
                    clique.Add(index);
                }

                if (problem.SizeOf(block) == 0 || row == rows.Count - 1)
                {
                    yield return [.. clique];
                    clique.Clear();
                }
            }
        }
    }
}
