using LvmTools.Diagnostics;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Variance components of a network by Förstner's (1979) iteration, per system and quantity.</summary>
internal static class NetworkNoise
{
    /// <param name="poses">A copy of the adjusted poses; they move as the weights change.</param>
    public static FlatList<NoiseEstimate> Estimate(
        Survey survey,
        Pose?[] poses,
        Rules rules,
        Adjustment adjustment,
        IListener listener
    )
    {
        double[,] weights = new double[survey.Sensors.Length, (int)Quantity.Sweep2 + 1];
        Dictionary<(string System, NoiseQuantity Quantity), double> factors = [];
        var problem = new NetworkProblem(survey, poses, rules) { Weights = weights };
        for (int round = 0; ; round++)
        {
            List<NoiseSample> samples = [];
            bool isSettled = true;
            foreach (
                var group in adjustment
                    .Rows.Where(row => row.Source.Equation >= 0)
                    .GroupBy(row => KeyOf(EquationOf(row)))
            )
            {
                double redundancy = group.Sum(row => row.Redundancy),
                    ratio = Math.Sqrt(group.Sum(row => row.Misfit * row.Misfit) / redundancy);
                double before = factors.GetValueOrDefault(group.Key, 1);
                factors[group.Key] =
                    redundancy < NoiseSample.LeastRedundancy ? before : Math.Clamp(before * ratio, 0.02, 50);
                isSettled &= Math.Abs(factors[group.Key] / before - 1) < 0.02;
                var sample = new NoiseSample(group.Key.System, group.Key.Quantity) { Redundancy = redundancy };
                sample.Stated.AddRange(group.Select(EquationOf).Select(e => e.Sigma * e.Info.UserScale));
                sample.Sigma = before * ratio * NoiseSample.RootMeanSquare(sample.Stated);
                samples.Add(sample);
            }

            if (isSettled || samples.Count == 1 || round == 8)
            {
                return samples.Select(sample => sample.ToEstimate()).ToFlatList();
            }

            foreach (Equation e in adjustment.Rows.Where(row => row.Source.Equation >= 0).Select(EquationOf))
            {
                weights[e.Sensor.Index, (int)e.Quantity] = 1 / factors[KeyOf(e)];
            }

            try
            {
                adjustment = new(problem, listener);
            }
            catch (LvmException)
            {
                // Extreme weights can leave a sensor free that the stated ones hold. The last round then stands.
                return samples.Select(sample => sample.ToEstimate()).ToFlatList();
            }
        }
    }

    private static Equation EquationOf(AdjustedRow row) => row.Source.Node.Equations[row.Source.Equation];

    private static (string System, NoiseQuantity Quantity) KeyOf(in Equation equation) =>
        (equation.Sensor.Stated.System, NoiseEstimate.Of(equation.Quantity));
}
