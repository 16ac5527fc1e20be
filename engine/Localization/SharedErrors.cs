using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>Errors that several readings of a fix share: those of the network that a calibration found.</summary>
internal sealed class SharedErrors(NetworkCovariance network)
{
    /// <summary>
    /// The readings' gradients G by independent errors of unit sigma, a row per reading. The normalized readings then
    /// have the covariance I + G·Gᵀ. Null where nothing is shared.
    /// </summary>
    public Matrix? Gradients(Equation[] equations, in Pose pose)
    {
        int[] rows = [.. equations.Select(e => e.Sensor.Index).Distinct().SelectMany(network.UncertainRows).Distinct()];
        if (rows.Length == 0)
        {
            return null;
        }

        Dictionary<int, int> columns = rows.Index().ToDictionary(each => each.Item, each => each.Index);
        Matrix byNetwork = Matrix.Build.Dense(equations.Length, rows.Length);
        foreach ((int reading, Equation equation) in equations.Index())
        {
            foreach ((int row, double slope) in network.Slopes(equation, pose.ToGlobal(equation.Offset)))
            {
                if (columns.TryGetValue(row, out int column))
                {
                    byNetwork[reading, column] = slope;
                }
            }
        }

        return byNetwork
            * Cholesky.Root(Matrix.Build.Dense(rows.Length, rows.Length, (i, j) => network.Matrix[rows[i], rows[j]]));
    }
}
