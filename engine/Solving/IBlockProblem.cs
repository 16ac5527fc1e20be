namespace LvmTools.Solving;

/// <summary>
/// A least-squares problem whose unknowns are a few global ones and many small blocks, where no equation touches two blocks.
/// </summary>
internal interface IBlockProblem
{
    int GlobalSize { get; }
    int BlockCount { get; }

    int SizeOf(int block);

    /// <summary>Writes the block's equations at the present state, always in the same order.</summary>
    void Linearize(int block, SparseRows rows);

    /// <summary>Takes a step, and returns the way back.</summary>
    Action Move(BlockVector step);
}

/// <summary>One number per unknown.</summary>
internal sealed record BlockVector(double[] Global, double[][] Local)
{
    public static BlockVector Zero(IBlockProblem problem) =>
        new(
            new double[problem.GlobalSize],
            [.. Enumerable.Range(0, problem.BlockCount).Select(block => new double[problem.SizeOf(block)])]
        );

    public double Dot(BlockVector other) =>
        Statistics.Cholesky.Dot(Global, other.Global)
        + Local.Zip(other.Local, (a, b) => Statistics.Cholesky.Dot(a, b)).Sum();
}

/// <summary>The normalized equations of one block: (measured − expected)/σ, and the gradient of expected/σ.</summary>
internal sealed class SparseRows
{
    private readonly List<(int Index, double Slope)> _entries = [];
    private readonly List<(int End, double Misfit)> _rows = [];

    public int Count => _rows.Count;

    public void AddGlobal(int index, double slope) => _entries.Add((index, slope));

    public void AddLocal(int index, double slope) => _entries.Add((~index, slope));

    public void EndRow(double misfit) => _rows.Add((_entries.Count, misfit));

    /// <summary>Ends a row whose gradient covers the block's unknowns in order.</summary>
    public void EndRow(double misfit, params ReadOnlySpan<double> local)
    {
        for (int i = 0; i < local.Length; i++)
        {
            AddLocal(i, local[i]);
        }

        EndRow(misfit);
    }

    public double Misfit(int row) => _rows[row].Misfit;

    /// <summary>A local unknown i has the index ~i, which is negative.</summary>
    public ReadOnlySpan<(int Index, double Slope)> Entries(int row) =>
        System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_entries)[
            (row == 0 ? 0 : _rows[row - 1].End).._rows[row].End
        ];

    public void Load(IBlockProblem problem, int block)
    {
        _entries.Clear();
        _rows.Clear();
        problem.Linearize(block, this);
    }
}
