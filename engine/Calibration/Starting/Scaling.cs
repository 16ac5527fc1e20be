using LvmTools.Geometry;

namespace LvmTools.Calibration.Starting;

/// <summary>Classical multidimensional scaling (Torgerson 1952): positions from mutual distances.</summary>
internal static class Scaling
{
    /// <summary>Positions whose spread falls from x to z. A distance of NaN is replaced by the shortest path through the others.</summary>
    public static Vec3[] Embed(int count, Func<int, int, double> distance)
    {
        Matrix centring = Matrix.Build.DenseIdentity(count) - 1.0 / count;
        Matrix gram = -0.5 * centring * Complete(count, distance).PointwisePower(2) * centring;
        var spectrum = gram.Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
        double Along(int point, int axis)
        {
            // Eigenvalues come in rising order.
            int index = count - 1 - axis;
            return index < 0
                ? 0
                : spectrum.EigenVectors[point, index] * Math.Sqrt(Math.Max(0, spectrum.EigenValues[index].Real));
        }

        return
        [
            .. Enumerable.Range(0, count).Select(point => new Vec3(Along(point, 0), Along(point, 1), Along(point, 2))),
        ];
    }

    /// <summary>Fills the gaps by Floyd and Warshall's method. Places that no path joins get the longest distance.</summary>
    private static Matrix Complete(int count, Func<int, int, double> distance)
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
        return paths.Map(value => Math.Min(value, longest));
    }
}
