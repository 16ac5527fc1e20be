using System.Runtime.InteropServices;

namespace LvmTools.Solving;

/// <summary>The normalized equations of one block: (measured − expected)/σ, and the gradient of expected/σ.</summary>
internal sealed class SparseRows
{
    private readonly List<(int Index, double Slope)> _global = [];
    private readonly List<(int Index, double Slope)> _local = [];
    private readonly List<(int GlobalEnd, int LocalEnd, double Misfit)> _rows = [];

    public int Count => _rows.Count;

    public void AddGlobal(int index, double slope) => _global.Add((index, slope));

    public void AddLocal(int index, double slope) => _local.Add((index, slope));

    public void EndRow(double misfit) => _rows.Add((_global.Count, _local.Count, misfit));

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

    /// <summary>A row's slopes by the global unknowns.</summary>
    public ReadOnlySpan<(int Index, double Slope)> Global(int row) =>
        CollectionsMarshal.AsSpan(_global)[(row == 0 ? 0 : _rows[row - 1].GlobalEnd).._rows[row].GlobalEnd];

    /// <summary>A row's slopes by the block's own unknowns.</summary>
    public ReadOnlySpan<(int Index, double Slope)> Local(int row) =>
        CollectionsMarshal.AsSpan(_local)[(row == 0 ? 0 : _rows[row - 1].LocalEnd).._rows[row].LocalEnd];

    public void Clear()
    {
        _global.Clear();
        _local.Clear();
        _rows.Clear();
    }

    public void Load(IBlockProblem problem, int block)
    {
        Clear();
        problem.Linearize(block, this);
    }
}
