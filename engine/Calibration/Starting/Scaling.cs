using LvmTools.Geometry;

namespace LvmTools.Calibration.Starting;

/// <summary>Classical multidimensional scaling (Torgerson 1952): positions from mutual distances.</summary>
internal static class Scaling
{
    /// <summary>Positions whose spread falls from x to z. A distance of NaN is replaced by the shortest path through the others.</summary>
    public static Vec3[] Embed(int count, Func<int, int, double> distance)
    {
        Matrix given = Matrix.Build.Dense(count, count, (i, j) => i > j ? distance(i, j) : 0);
        given += given.Transpose();
        Matrix paths = given.Map(value => double.IsNaN(value) ? double.PositiveInfinity : value);
        for (int via = 0; via < count; via++)
        {
            paths.MapIndexedInplace(
                (i, j, value) => double.IsNaN(given[i, j]) ? Math.Min(value, paths[i, via] + paths[via, j]) : value
            );
        }

        double longest = paths.Enumerate().Where(double.IsFinite).Max();
        Matrix centring = Matrix.Build.DenseIdentity(count) - 1.0 / count;
        Matrix gram = -0.5 * centring * paths.Map(value => Math.Pow(Math.Min(value, longest), 2)) * centring;
        var spectrum = gram.Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
        double Along(int point, int axis) =>
            axis >= count
                ? 0
                : spectrum.EigenVectors[point, count - 1 - axis]
                    * Math.Sqrt(Math.Max(0, spectrum.EigenValues[count - 1 - axis].Real));
        return
        [
            .. Enumerable.Range(0, count).Select(point => new Vec3(Along(point, 0), Along(point, 1), Along(point, 2))),
        ];
    }
}
