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

    private readonly Envelope _envelope;

    /// <summary>S within its envelope, its factor if it has one, and the diagonal of U.</summary>
    private readonly double[] _reduced;
    private readonly SparseFactor? _factor;
    private readonly double[] _diagonal;
    private readonly Gauge? _gauge;

    /// <param name="damping">Marquardt's factor on the diagonal.</param>
    /// <param name="gauge">
    /// Motions of the global unknowns that no equation sees. Holding them makes the inverse a generalized one.
    /// </param>
    /// <param name="envelope">The problem's, if it is known already.</param>
    public NormalEquations(
        IBlockProblem problem,
        double damping = 0,
        IReadOnlyList<double[]>? gauge = null,
        Envelope? envelope = null,
        CancellationToken cancellation = default
    )
    {
        _problem = problem;
        _size = problem.GlobalSize;
        _envelope = envelope ?? Envelope.Of(problem);
        _reduced = new double[_envelope.Count];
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
            if (SingularBlock is null && !_blocks[block].Eliminate(_reduced, _envelope, damping))
            {
                SingularBlock = block;
            }
        }

        Redundancy -= _size;
        for (int i = 0; i < _size; i++)
        {
            _reduced[_envelope.Between(i, i)] += _diagonal[i] > 0 ? damping * _diagonal[i] : damping;
        }

        _gauge = gauge is null ? null : new(gauge, _diagonal);
        foreach (int pin in _gauge?.Pins() ?? [])
        {
            _reduced[_envelope.Between(pin, pin)] += _diagonal[pin];
        }

        _factor = SingularBlock is null
            ? SparseFactor.Of(_envelope, [.. _reduced], new QuietListener(cancellation))
            : null;
        IsRegular = _factor is not null && (damping > 0 || HasFirmPivots());
    }

    public BlockVector Right { get; }

    /// <summary>The sum of squared misfits.</summary>
    public double Cost { get; private set; }

    /// <summary>Rows less unknowns, before any gauge.</summary>
    public int Redundancy { get; }

    public bool IsRegular { get; }
    public int? SingularBlock { get; }

    /// <summary>Of S, whose inverse is the covariance of the global unknowns.</summary>
    public SparseFactor Factor => _factor ?? throw new InvalidOperationException("The normal equations are singular.");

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

        global = Factor.Solve(global);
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
        double[] weights = [.. _diagonal.Select(value => value > 0 ? value : 1)];
        double[] padded = [.. _reduced];
        for (int i = 0; i < _size; i++)
        {
            padded[_envelope.Between(i, i)] += Ridge * weights[i];
        }

        // Any start will do that has no pattern.
        double[] motion = [.. weights.Select((_, i) => Math.Cos(i * i + 1.0))];
        double[] Scaled(double[] vector) => [.. vector.Select((value, i) => value * Math.Sqrt(weights[i]))];
        SparseFactor? factor = SparseFactor.Of(_envelope, padded);
        for (int round = 0; round < Rounds && factor is not null; round++)
        {
            motion = Scaled(factor.Solve(Scaled(motion)));
        }

        // Where a pin holds the loose part, all the rest seems to move.
        _gauge?.TakeOutOf(motion);
        double total = Cholesky.Dot(motion, motion);
        return [.. motion.Select(value => value * value / total)];
    }

    /// <summary>The covariance of a block's unknowns, and for each of its rows the misfit and the redundancy number.</summary>
    public (Matrix Covariance, (double Misfit, double Redundancy)[] Rows) Examine(int block, SparseRows rows)
    {
        int[] touched = _blocks[block].Touched;
        (Matrix own, double[] cross) = _blocks[block].Covariances(Factor);
        rows.Load(_problem, block);
        var examined = new (double, double)[rows.Count];
        double Own(int i, int j) => own.At(i, j);
        double Cross(int i, int j) => cross[i * touched.Length + Array.BinarySearch(touched, j)];
        for (int row = 0; row < rows.Count; row++)
        {
            double leverage =
                Bilinear(rows.Local(row), Own, rows.Local(row))
                + 2 * Bilinear(rows.Local(row), Cross, rows.Global(row))
                + Bilinear(rows.Global(row), Factor.Inverse, rows.Global(row));
            examined[row] = (rows.Misfit(row), 1 - leverage);
        }

        return (own, examined);
    }

    /// <summary>aᵀ·M·b for sparse vectors.</summary>
    private static double Bilinear(
        ReadOnlySpan<(int, double)> left,
        Func<int, int, double> matrix,
        ReadOnlySpan<(int, double)> right
    )
    {
        double sum = 0;
        foreach ((int i, double a) in left)
        {
            foreach ((int j, double b) in right)
            {
                sum += a * b * matrix(i, j);
            }
        }

        return sum;
    }

    /// <summary>The global unknowns that some rows involve. Each one's place among them is left in columns.</summary>
    private static int[] FindTouched(SparseRows rows, int[] columns)
    {
        List<int> touched = [];
        for (int row = 0; row < rows.Count; row++)
        {
            foreach ((int index, _) in rows.Global(row))
            {
                // A place left by an earlier block points to another unknown, or past the end.
                if (columns[index] >= touched.Count || touched[columns[index]] != index)
                {
                    columns[index] = touched.Count;
                    touched.Add(index);
                }
            }
        }

        touched.Sort();
        for (int i = 0; i < touched.Count; i++)
        {
            columns[touched[i]] = i;
        }

        return [.. touched];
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
                    if (j <= i)
                    {
                        _reduced[_envelope.Between(i, j)] += a * b;
                    }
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

    private bool HasFirmPivots() =>
        Enumerable.Range(0, _size).All(i => Factor.Pivot(i) > LeastPivotShare * _diagonal[i]);
}
