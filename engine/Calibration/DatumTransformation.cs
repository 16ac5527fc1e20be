using LvmTools.Solving;

namespace LvmTools.Calibration;

/// <summary>
/// Baarda's S-transformation to inner constraints, whose covariance has the least trace over the points. It takes a
/// generalized inverse Q to P·Q·Pᵀ with P = I − G·(Bᵀ·G)⁻¹·Bᵀ, where G holds the free motions and B the constraints.
/// </summary>
internal sealed class DatumTransformation
{
    private readonly BlockVector[] _motions;

    /// <summary>Q·B, (Bᵀ·G)⁻¹ and Bᵀ·Q·B.</summary>
    private readonly BlockVector[] _solved;
    private readonly Matrix _scale;
    private readonly Matrix _inner;

    public DatumTransformation(Datum datum, NormalEquations normal)
    {
        _motions = datum.Motions;
        int count = _motions.Length;
        BlockVector[] constraints = [.. _motions.Select(datum.ConstraintAgainst)];
        _solved = [.. constraints.Select(normal.Solve)];
        _inner = Matrix.Build.Dense(count, count, (i, j) => constraints[i].Dot(_solved[j]));
        _scale =
            count == 0
                ? _inner
                : Matrix.Build.Dense(count, count, (i, j) => constraints[i].Dot(_motions[j])).PseudoInverse();
    }

    /// <param name="covariance">One diagonal block of Q.</param>
    /// <param name="pick">Takes that block's entries from a vector.</param>
    public Matrix Apply(Matrix covariance, Func<BlockVector, double[]> pick)
    {
        if (_motions.Length == 0 || covariance.RowCount == 0)
        {
            return covariance;
        }

        Matrix motions = Matrix.Build.DenseOfColumnArrays(_motions.Select(pick)) * _scale;
        Matrix mixed = motions.TransposeAndMultiply(Matrix.Build.DenseOfColumnArrays(_solved.Select(pick)));
        return covariance - mixed - mixed.Transpose() + (motions * _inner).TransposeAndMultiply(motions);
    }
}
