using System.Globalization;
using LvmTools.Geometry;

namespace LvmTools.Statistics;

/// <summary>An immutable covariance matrix, indexed as <c>[row, column]</c> from zero.</summary>
public sealed class CovarianceMatrix
{
    private readonly Func<int, int, double>? _entry;
    private double[]? _values;

    internal CovarianceMatrix(in Sym3 s) =>
        (Size, _values) = (3, [s.XX, s.XY, s.XZ, s.XY, s.YY, s.YZ, s.XZ, s.YZ, s.ZZ]);

    internal CovarianceMatrix(Matrix matrix) => (Size, _values) = (matrix.RowCount, matrix.ToRowMajorArray());

    /// <summary>For one that may be large: entries are computed when they are asked for.</summary>
    internal CovarianceMatrix(int size, Func<int, int, double> entry) => (Size, _entry) = (size, entry);

    public int Size { get; }

    /// <summary>All entries, row by row.</summary>
    public IReadOnlyList<double> Values => All.AsReadOnly();

    private double[] All => _values ??= [.. Enumerable.Range(0, Size * Size).Select(i => _entry!(i / Size, i % Size))];

    public double this[int row, int column] =>
        (uint)row < Size && (uint)column < Size
            ? _values?[row * Size + column] ?? _entry!(row, column)
            : throw new ArgumentOutOfRangeException(
                nameof(row),
                Invariant($"[{row}, {column}] lies outside a {Size}×{Size} matrix.")
            );

    /// <summary>Rows separated by semicolons, which keeps a table cell readable and exact.</summary>
    public override string ToString() =>
        string.Join(
            "; ",
            All.Chunk(Size)
                .Select(row => string.Join(' ', row.Select(value => value.ToString(CultureInfo.InvariantCulture))))
        );

    internal double Sigma(int row) => Math.Sqrt(Math.Max(0, this[row, row]));

    internal Sym3 ToSym3() => new(this[0, 0], this[0, 1], this[0, 2], this[1, 1], this[1, 2], this[2, 2]);

    internal Matrix ToMatrix() => Matrix.Build.DenseOfRowMajor(Size, Size, All);
}
