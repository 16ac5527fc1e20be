using LvmTools.Statistics;

namespace LvmTools.Solving;

/// <summary>
/// The normal equations [V W; Wᵀ U] of a block problem with the blocks eliminated: S = U − Wᵀ·V⁻¹·W (Schur
/// complement). Time and memory grow linearly with the number of blocks.
/// </summary>
internal sealed class NormalEquations
{
    /// <summary>An unknown is free if elimination leaves less than this share of its diagonal entry.</summary>
    private const double LeastPivotShare = 1e-12;

    private readonly IBlockProblem _problem;
    private readonly int _size;
    private readonly EliminatedBlock[] _blocks;

    /// <summary>S, its Cholesky factor, and the diagonal of U.</summary>
    private readonly double[] _reduced;
    private readonly double[] _factor;
    private readonly double[] _diagonal;

    /// <param name="damping">Marquardt's factor on the diagonal.</param>
    /// <param name="gauge">
    /// Motions of the global unknowns that no equation sees. Holding them makes the inverse a generalized one.
    /// </param>
    public NormalEquations(
        IBlockProblem problem,
        double damping = 0,
        IReadOnlyList<double[]>? gauge = null,
        CancellationToken cancellation = default
    )
    {
        _problem = problem;
        _size = problem.GlobalSize;
        _reduced = new double[_size * _size];
        _diagonal = new double[_size];
        _blocks = new EliminatedBlock[problem.BlockCount];
        Right = BlockVector.Zero(problem);

        var rows = new SparseRows();
        int[] columns = new int[_size];
        for (int block = 0; block < _blocks.Length; block++)
        {
            cancellation.ThrowIfCancellationRequested();
            rows.Load(problem, block);
            _blocks[block] = Accumulate(rows, Right.Local[block], columns);
            Redundancy += rows.Count - _blocks[block].Size;
            if (SingularBlock is null && !_blocks[block].Eliminate(_reduced, _size, damping))
            {
                SingularBlock = block;
            }
        }

        Redundancy -= _size;
        for (int i = 0; i < _size; i++)
        {
            _reduced[i * _size + i] += _diagonal[i] > 0 ? damping * _diagonal[i] : damping;
        }

        foreach (double[] motion in gauge ?? [])
        {
            Hold(motion);
        }

        _factor = [.. _reduced];
        IsRegular = SingularBlock is null && Cholesky.Factor(_factor, _size, 0) && (damping > 0 || HasFirmPivots());
    }

    public BlockVector Right { get; }

    /// <summary>The sum of squared misfits.</summary>
    public double Cost { get; private set; }

    /// <summary>Rows less unknowns, before any gauge.</summary>
    public int Redundancy { get; }

    public bool IsRegular { get; }
    public int? SingularBlock { get; }

    public Matrix GlobalCovariance =>
        field ??= _size == 0 ? Matrix.Build.Dense(0, 0) : Cholesky.Inverse(_factor, _size);

    public EliminatedBlock BlockAt(int index) => _blocks[index];

    public BlockVector Solve(BlockVector right)
    {
        double[] global = [.. right.Global];
        double[][] local = new double[_blocks.Length][];
        foreach ((int index, EliminatedBlock block) in _blocks.Index())
        {
            block.Reduce(right.Local[index], global);
            local[index] = [.. right.Local[index]];
            Cholesky.Solve(block.Normal, local[index]);
        }

        Cholesky.Solve(_factor, global);
        foreach ((int index, EliminatedBlock block) in _blocks.Index())
        {
            block.BackSubstitute(global, local[index]);
        }

        return new(global, local);
    }

    /// <summary>Each global unknown's share in the motion that the equations hold least, by inverse iteration.</summary>
    public double[] WeakestMotion()
    {
        const double Ridge = 1e-9;
        const int Rounds = 4;
        double[] scale = [.. _diagonal.Select(value => value > 0 ? 1 / Math.Sqrt(value) : 1)];
        double[] scaled = new double[_size * _size];
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                scaled[i * _size + j] = _reduced[i * _size + j] * scale[i] * scale[j];
            }

            scaled[i * _size + i] += Ridge;
        }

        // Any start will do that has no pattern.
        double[] motion = [.. scale.Select((_, i) => Math.Cos(i * i + 1.0))];
        Cholesky.Factor(scaled, _size, 0);
        for (int round = 0; round < Rounds; round++)
        {
            Cholesky.Solve(scaled, motion);
        }

        double total = Cholesky.Dot(motion, motion);
        return [.. motion.Select(value => value * value / total)];
    }

    /// <summary>The covariance of a block's unknowns, and for each of its rows the misfit and the redundancy number.</summary>
    public (Matrix Covariance, (double Misfit, double Redundancy)[] Rows) Examine(int block, SparseRows rows)
    {
        double[] global = GlobalCovariance.AsColumnMajorArray();
        (Matrix own, double[] cross) = _blocks[block].Covariances(global, _size);
        rows.Load(_problem, block);
        var examined = new (double, double)[rows.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            double leverage =
                Bilinear(rows.Local(row), own.AsColumnMajorArray(), own.RowCount, rows.Local(row))
                + 2 * Bilinear(rows.Local(row), cross, _size, rows.Global(row))
                + Bilinear(rows.Global(row), global, _size, rows.Global(row));
            examined[row] = (rows.Misfit(row), 1 - leverage);
        }

        return (own, examined);
    }

    /// <summary>aᵀ·M·b for sparse vectors and a matrix stored by rows.</summary>
    private static double Bilinear(
        ReadOnlySpan<(int, double)> left,
        double[] matrix,
        int width,
        ReadOnlySpan<(int, double)> right
    )
    {
        double sum = 0;
        foreach ((int i, double a) in left)
        {
            foreach ((int j, double b) in right)
            {
                sum += a * b * matrix[i * width + j];
            }
        }

        return sum;
    }

    /// <summary>The global unknowns that some rows involve. Each one's place among them is left in columns.</summary>
    private static int[] FindTouched(SparseRows rows, int[] columns)
    {
        const int Marked = 1;
        Array.Clear(columns);
        for (int row = 0; row < rows.Count; row++)
        {
            foreach ((int index, _) in rows.Global(row))
            {
                columns[index] = Marked;
            }
        }

        int[] touched = new int[columns.AsSpan().Count(Marked)];
        int count = 0;
        for (int i = 0; i < columns.Length; i++)
        {
            if (columns[i] == Marked)
            {
                touched[count] = i;
                columns[i] = count++;
            }
        }

        return touched;
    }

    private EliminatedBlock Accumulate(SparseRows rows, double[] right, int[] columns)
    {
        var block = new EliminatedBlock(right.Length, FindTouched(rows, columns));
        for (int row = 0; row < rows.Count; row++)
        {
            double misfit = rows.Misfit(row);
            ReadOnlySpan<(int, double)> global = rows.Global(row);
            ReadOnlySpan<(int, double)> local = rows.Local(row);
            Cost += misfit * misfit;
            foreach ((int i, double a) in global)
            {
                Right.Global[i] += a * misfit;
                _diagonal[i] += a * a;
                foreach ((int j, double b) in global)
                {
                    _reduced[i * _size + j] += a * b;
                }
            }

            foreach ((int i, double a) in local)
            {
                right[i] += a * misfit;
                foreach ((int j, double b) in local)
                {
                    block.Normal[i * block.Size + j] += a * b;
                }

                foreach ((int j, double b) in global)
                {
                    block.Coupling[i * block.Touched.Length + columns[j]] += a * b;
                }
            }
        }

        return block;
    }

    /// <summary>Adds one constraint against a free motion, about as stiff as the equations themselves.</summary>
    private void Hold(double[] motion)
    {
        double[] weighted = [.. motion.Select((value, i) => value * _diagonal[i])];
        double stiffness = Cholesky.Dot(weighted, motion);
        if (stiffness > 0)
        {
            Cholesky.AddOuter(_reduced, weighted, 1 / stiffness);
        }
    }

    private bool HasFirmPivots() =>
        Enumerable.Range(0, _size).All(i => Math.Pow(_factor[i * _size + i], 2) > LeastPivotShare * _diagonal[i]);
}
