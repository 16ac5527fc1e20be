using LvmTools.Statistics;

namespace LvmTools.Solving;

/// <summary>One block's part of the normal equations [V W; Wᵀ U]: its own matrix V, and its coupling W to the globals.</summary>
/// <param name="touched">The global unknowns that the block's rows involve, in rising order.</param>
internal sealed class EliminatedBlock(int size, int[] touched)
{
    /// <summary>Without damping, a pivot below this share of its diagonal entry is rounding error.</summary>
    private const double PivotTolerance = 1e-14;

    public int Size => size;
    public int[] Touched => touched;

    /// <summary>V, and after elimination its Cholesky factor.</summary>
    public double[] Normal { get; } = new double[size * size];

    /// <summary>W, and after elimination V⁻¹·W. It has a row per local unknown and a column per touched one.</summary>
    public double[] Coupling { get; } = new double[size * touched.Length];

    /// <summary>Takes Wᵀ·V⁻¹·W off the lower triangle of the reduced matrix. False if V is singular.</summary>
    public bool Eliminate(Span<double> reduced, Envelope envelope, double damping)
    {
        for (int i = 0; i < size; i++)
        {
            ref double diagonal = ref Normal[i * size + i];
            diagonal += diagonal > 0 ? damping * diagonal : damping;
        }

        if (!Cholesky.Factor(Normal, size, damping > 0 ? 0 : PivotTolerance))
        {
            return false;
        }

        int count = size == 0 ? 0 : touched.Length;
        double[] original = [.. Coupling];
        double[] column = new double[size];
        double[] sums = new double[count];
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < size; k++)
            {
                column[k] = original[k * count + i];
            }

            Cholesky.Solve(Normal, column);
            Span<double> lower = sums.AsSpan(0, i + 1);
            lower.Clear();
            for (int k = 0; k < size; k++)
            {
                Coupling[k * count + i] = column[k];
                Cholesky.AddScaled(lower, original.AsSpan(k * count, i + 1), column[k]);
            }

            for (int j = 0; j <= i; j++)
            {
                reduced[envelope.Between(touched[i], touched[j])] -= lower[j];
            }
        }

        return true;
    }

    /// <summary>global −= Couplingᵀ·local.</summary>
    public void Reduce(ReadOnlySpan<double> local, Span<double> global)
    {
        for (int k = 0; k < size; k++)
        {
            for (int i = 0; i < touched.Length; i++)
            {
                global[touched[i]] -= Coupling[k * touched.Length + i] * local[k];
            }
        }
    }

    /// <summary>local −= Coupling·global.</summary>
    public void BackSubstitute(ReadOnlySpan<double> global, Span<double> local)
    {
        for (int k = 0; k < size; k++)
        {
            for (int i = 0; i < touched.Length; i++)
            {
                local[k] -= Coupling[k * touched.Length + i] * global[touched[i]];
            }
        }
    }

    /// <summary>
    /// With Q the covariance of the globals, that between block and globals is −V⁻¹·W·Q, and the block's own is
    /// V⁻¹ + V⁻¹·W·Q·Wᵀ·V⁻¹. The first is laid out as the coupling is.
    /// </summary>
    public (Matrix Own, double[] Cross) Covariances(SparseFactor global)
    {
        if (size == 0)
        {
            return (Matrix.Build.Dense(0, 0), []);
        }

        int count = touched.Length;
        double[] cross = new double[size * count];
        double[] line = new double[count];
        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j < count; j++)
            {
                line[j] = global.Inverse(touched[i], touched[j]);
            }

            for (int k = 0; k < size; k++)
            {
                Cholesky.AddScaled(cross.AsSpan(k * count, count), line, -Coupling[k * count + i]);
            }
        }

        double Through(int i, int j) => Cholesky.Dot(cross.AsSpan(i * count, count), Coupling.AsSpan(j * count, count));
        return (Cholesky.Inverse(Normal, size).MapIndexed((i, j, value) => value - Through(i, j)), cross);
    }
}
