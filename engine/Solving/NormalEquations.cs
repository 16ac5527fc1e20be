using LvmTools.Statistics;

namespace LvmTools.Solving;

/// <summary>
/// The normal equations [V W; Wᵀ U] of a block problem with the blocks eliminated: S = U − Wᵀ·V⁻¹·W (Schur complement). Time and
/// memory grow linearly with the number of blocks.
/// </summary>
internal sealed class NormalEquations
{
    private readonly IBlockProblem _problem;
    private readonly int _size;
    private readonly double[] _reduced,
        _diagonal,
        _factor;
    private readonly Block[] _blocks;

    /// <param name="damping">Marquardt's factor on the diagonal.</param>
    /// <param name="gauge">Motions of the global unknowns that no equation sees. Holding them makes the inverse a generalized one.</param>
    public NormalEquations(
        IBlockProblem problem,
        double damping = 0,
        IReadOnlyList<double[]>? gauge = null,
        CancellationToken cancellation = default
    )
    {
        (_problem, _size, Right) = (problem, problem.GlobalSize, BlockVector.Zero(problem));
        (_reduced, _diagonal, _blocks) = (new double[_size * _size], new double[_size], new Block[problem.BlockCount]);
        var rows = new SparseRows();
        int[] slots = new int[_size];
        for (int block = 0; block < _blocks.Length; block++)
        {
            cancellation.ThrowIfCancellationRequested();
            rows.Load(problem, block);
            RowCount += rows.Count;
            _blocks[block] = Accumulate(rows, Right.Local[block], slots);
            SingularBlock ??= Eliminate(_blocks[block], damping) ? null : block;
        }

        for (int i = 0; i < _size; i++)
        {
            _reduced[i * _size + i] += _diagonal[i] > 0 ? damping * _diagonal[i] : damping;
        }

        foreach (double[] motion in gauge ?? [])
        {
            double[] weighted = [.. motion.Select((value, i) => value * _diagonal[i])];
            Cholesky.AddOuter(_reduced, weighted, 1 / Math.Max(Cholesky.Dot(weighted, motion), double.Epsilon * 1e30));
        }

        _factor = [.. _reduced];
        IsRegular =
            SingularBlock is null
            && Cholesky.Factor(_factor, _size, 0)
            && (
                damping > 0
                || Enumerable.Range(0, _size).All(i => Math.Pow(_factor[i * _size + i], 2) > 1e-12 * _diagonal[i])
            );
    }

    public BlockVector Right { get; }

    /// <summary>The sum of squared misfits.</summary>
    public double Cost { get; private set; }
    public int RowCount { get; }
    public bool IsRegular { get; }
    public int? SingularBlock { get; }

    /// <summary>Rows less unknowns, before any gauge.</summary>
    public int Surplus => RowCount - _size - _blocks.Sum(block => block.Size);

    public Matrix GlobalCovariance =>
        field ??= _size == 0 ? Matrix.Build.Dense(0, 0) : Cholesky.Inverse(_factor, _size);

    public BlockVector Solve(BlockVector right)
    {
        double[] global = [.. right.Global];
        double[][] local = new double[_blocks.Length][];
        foreach ((int index, Block block) in _blocks.Index())
        {
            block.Push(right.Local[index], global);
            Cholesky.Solve(block.Normal, local[index] = [.. right.Local[index]]);
        }

        Cholesky.Solve(_factor, global);
        foreach ((int index, Block block) in _blocks.Index())
        {
            block.Pull(global, local[index]);
        }

        return new(global, local);
    }

    /// <summary>Each global unknown's share in the motion that the equations hold least, by inverse iteration.</summary>
    public double[] WeakestMotion()
    {
        double[] scale = [.. _diagonal.Select(value => value > 0 ? 1 / Math.Sqrt(value) : 1)];
        double[] scaled =
        [
            .. _reduced.Select(
                (value, at) => value * scale[at / _size] * scale[at % _size] + (at / _size == at % _size ? 1e-9 : 0)
            ),
        ];
        double[] motion = [.. scale.Select((_, i) => Math.Cos(i * i + 1.0))];
        Cholesky.Factor(scaled, _size, 0);
        for (int round = 0; round < 4; round++)
        {
            Cholesky.Solve(scaled, motion);
        }

        double total = Cholesky.Dot(motion, motion);
        return [.. motion.Select(value => value * value / total)];
    }

    /// <summary>The covariance of a block's unknowns, and for each of its rows the misfit and the redundancy number.</summary>
    public (Matrix Covariance, (double Misfit, double Redundancy)[] Rows) Examine(int index, SparseRows rows)
    {
        Block block = _blocks[index];
        (int n, int[] touched) = (block.Size, block.Touched);
        double[] global = GlobalCovariance.AsColumnMajorArray(),
            cross = new double[n * _size];
        for (int k = 0; k < n * touched.Length; k++)
        {
            Cholesky.AddScaled(
                cross.AsSpan(k / touched.Length * _size, _size),
                global.AsSpan(touched[k % touched.Length] * _size, _size),
                -block.Coupling[k]
            );
        }

        Matrix own = n == 0 ? Matrix.Build.Dense(0, 0) : Cholesky.Inverse(block.Normal, n);
        for (int k = 0; k < n; k++)
        {
            block.Pull(cross.AsSpan(k * _size, _size), own.AsColumnMajorArray().AsSpan(k * n, n));
        }

        double[] local = own.AsColumnMajorArray();
        rows.Load(_problem, index);
        var examined = new (double, double)[rows.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            double leverage = 0;
            foreach ((int i, double a) in rows.Entries(row))
            {
                foreach ((int j, double b) in rows.Entries(row))
                {
                    leverage +=
                        a
                        * b
                        * (
                            i < 0
                                ? (j < 0 ? local[~i * n + ~j] : cross[~i * _size + j])
                                : (j < 0 ? cross[~j * _size + i] : global[i * _size + j])
                        );
                }
            }

            examined[row] = (rows.Misfit(row), 1 - leverage);
        }

        return (own, examined);
    }

    private Block Accumulate(SparseRows rows, double[] right, int[] slots)
    {
        Array.Clear(slots);
        for (int row = 0; row < rows.Count; row++)
        {
            foreach ((int index, _) in rows.Entries(row))
            {
                if (index >= 0)
                {
                    slots[index] = 1;
                }
            }
        }

        int n = right.Length,
            count = 0;
        int[] touched = new int[slots.AsSpan().Count(1)];
        for (int i = 0; i < _size; i++)
        {
            if (slots[i] == 1)
            {
                (touched[count], slots[i]) = (i, count++);
            }
        }

        var block = new Block(n, touched, new double[n * n], new double[n * count]);
        for (int row = 0; row < rows.Count; row++)
        {
            double misfit = rows.Misfit(row);
            Cost += misfit * misfit;
            ReadOnlySpan<(int, double)> entries = rows.Entries(row);
            foreach ((int i, double a) in entries)
            {
                if (i >= 0)
                {
                    Right.Global[i] += a * misfit;
                    _diagonal[i] += a * a;
                    foreach ((int j, double b) in entries)
                    {
                        (j < 0 ? ref block.Coupling[~j * count + slots[i]] : ref _reduced[i * _size + j]) += a * b;
                    }

                    continue;
                }

                right[~i] += a * misfit;
                foreach ((int j, double b) in entries)
                {
                    if (j < 0)
                    {
                        block.Normal[~i * n + ~j] += a * b;
                    }
                }
            }
        }

        return block;
    }

    /// <summary>Factors V, replaces W by V⁻¹·W, and takes the block's part off S.</summary>
    private bool Eliminate(Block block, double damping)
    {
        (int n, int count) = (block.Size, block.Touched.Length);
        for (int i = 0; i < n; i++)
        {
            block.Normal[i * n + i] += block.Normal[i * n + i] > 0 ? damping * block.Normal[i * n + i] : damping;
        }

        if (!Cholesky.Factor(block.Normal, n, damping > 0 ? 0 : 1e-14))
        {
            return false;
        }

        double[] plain = [.. block.Coupling],
            column = new double[n],
            sums = new double[count];
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < n; k++)
            {
                column[k] = plain[k * count + i];
            }

            Cholesky.Solve(block.Normal, column);
            Span<double> lower = sums.AsSpan(0, i + 1),
                row = _reduced.AsSpan(block.Touched[i] * _size, _size);
            lower.Clear();
            for (int k = 0; k < n; k++)
            {
                block.Coupling[k * count + i] = column[k];
                Cholesky.AddScaled(lower, plain.AsSpan(k * count, i + 1), column[k]);
            }

            for (int j = 0; j <= i; j++)
            {
                row[block.Touched[j]] -= lower[j];
            }
        }

        return true;
    }

    /// <param name="Touched">The global unknowns that the block's rows involve, in rising order.</param>
    /// <param name="Coupling">V⁻¹·W, one row per local unknown.</param>
    private sealed record Block(int Size, int[] Touched, double[] Normal, double[] Coupling)
    {
        /// <summary>global −= Couplingᵀ·local.</summary>
        public void Push(ReadOnlySpan<double> local, Span<double> global)
        {
            for (int k = 0, at = 0; k < Size; k++)
            {
                foreach (int index in Touched)
                {
                    global[index] -= Coupling[at++] * local[k];
                }
            }
        }

        /// <summary>local −= Coupling·global.</summary>
        public void Pull(ReadOnlySpan<double> global, Span<double> local)
        {
            for (int k = 0, at = 0; k < Size; k++)
            {
                foreach (int index in Touched)
                {
                    local[k] -= Coupling[at++] * global[index];
                }
            }
        }
    }
}
