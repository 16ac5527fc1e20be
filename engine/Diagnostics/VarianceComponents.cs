using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Diagnostics;

/// <summary>
/// Variance components by Förstner's (1979) iteration. A fit shrinks residuals, the more so for readings that it
/// trusts; so each group's squared residuals are divided by its share of the redundancy, and the fixes are solved again
/// until the weights settle. A group is one quantity of one system.
/// </summary>
internal sealed class VarianceComponents
{
    private const int MostRounds = 200;
    private const double SettledChange = 1e-4;

    /// <summary>A group with less redundancy, or with no residuals at all, keeps its weight.</summary>
    private const double LeastRedundancy = 0.05;
    private const double LeastSquares = 1e-12;

    /// <summary>A residual with a smaller redundancy number says nothing about the distribution.</summary>
    private const double LeastTestableRedundancy = 1e-3;

    private readonly List<LinearFix> _fixes = [];

    /// <summary>Per group, the estimated sigma over the stated one.</summary>
    private readonly double[] _factors;

    public VarianceComponents(IEnumerable<Fix> fixes, CancellationToken cancellation)
    {
        _fixes.AddRange(fixes.Select(Linearize));
        _factors = [.. Groups.Select(_ => 1.0)];
        for (int round = 0; round < MostRounds && Reweigh() > SettledChange; round++)
        {
            cancellation.ThrowIfCancellationRequested();
        }

        foreach ((int group, NoiseSample sample) in Groups.Index())
        {
            sample.Sigma = _factors[group] * NoiseSample.RootMeanSquare(sample.Stated);
        }

        if (Groups.Count > 0)
        {
            CollectResiduals();
            new BiasEstimate(Groups, Weighted()).Report();
        }
    }

    public List<NoiseSample> Groups { get; } = [];

    /// <summary>Negative for a known height, which keeps its sigma.</summary>
    public int GroupOf(in Equation equation)
    {
        if (equation.IsKnowledge)
        {
            return -1;
        }

        (string system, NoiseQuantity quantity) = NoiseSample.KeyOf(equation);
        return Groups.FindIndex(known => known.System == system && known.Quantity == quantity);
    }

    private LinearFix Linearize(Fix fix)
    {
        Equation[] equations = fix.UsedEquations;
        int[] groups = new int[equations.Length];
        double[] sigmas = new double[equations.Length];
        foreach ((int i, Equation e) in equations.Index())
        {
            if (GroupOf(e) < 0 && !e.IsKnowledge)
            {
                Groups.Add(new(e.Sensor.System, NoiseEstimate.Of(e.Quantity)));
            }

            groups[i] = GroupOf(e);
            sigmas[i] = e.Sigma * e.Info.UserScale;
            if (groups[i] >= 0)
            {
                Groups[groups[i]].Stated.Add(sigmas[i]);
            }
        }

        return new(
            Linearization.At(fix.Solution, equations),
            groups,
            sigmas,
            [.. equations.Select(e => ReadingKey.Of(e))]
        );
    }

    /// <summary>The fixes that can be solved under the present weights, with those weights and their covariance.</summary>
    private IEnumerable<(LinearFix Fix, double[] Weights, Matrix Covariance)> Weighted()
    {
        foreach (LinearFix fix in _fixes)
        {
            double[] weights = Array.ConvertAll(fix.Groups, group =>
                group < 0 ? 1 : 1 / (_factors[group] * _factors[group])
            );
            if (fix.Rows.Covariance(weights) is { } covariance)
            {
                yield return (fix, weights, covariance);
            }
        }
    }

    /// <summary>Each fix's residuals in their new sigmas, with their redundancy numbers.</summary>
    private IEnumerable<(int Group, double Residual, double Redundancy)[]> Residuals()
    {
        foreach ((LinearFix fix, double[] weights, Matrix covariance) in Weighted())
        {
            double[] residuals = fix.Rows.Fit(fix.Rows.Misfits, covariance, weights).Residuals;
            yield return
            [
                .. fix
                    .Groups.Select(
                        (group, i) =>
                            (
                                Group: group,
                                residuals[i] * Math.Sqrt(weights[i]),
                                1 - weights[i] * fix.Rows.Leverage(i, covariance)
                            )
                    )
                    .Where(each => each.Group >= 0),
            ];
        }
    }

    /// <summary>One round of new weights; returns the largest relative change.</summary>
    private double Reweigh()
    {
        double[] squares = new double[Groups.Count];
        double[] redundancies = new double[Groups.Count];
        foreach ((int group, double residual, double redundancy) in Residuals().SelectMany(fix => fix))
        {
            squares[group] += residual * residual;
            redundancies[group] += redundancy;
        }

        double change = 0;
        for (int group = 0; group < Groups.Count; group++)
        {
            Groups[group].Redundancy = redundancies[group];
            if (redundancies[group] > LeastRedundancy && squares[group] > LeastSquares)
            {
                double ratio = Math.Sqrt(squares[group] / redundancies[group]);
                _factors[group] *= ratio;
                change = Math.Max(change, Math.Abs(ratio - 1));
            }
        }

        return change;
    }

    /// <summary>The residuals of one fix are correlated, so no more are taken than it has degrees of freedom, in turn.</summary>
    private void CollectResiduals()
    {
        foreach ((int index, var residuals) in Residuals().Index())
        {
            foreach (var own in residuals.GroupBy(each => each.Group))
            {
                double[] standardized =
                [
                    .. own.Where(each => each.Redundancy > LeastTestableRedundancy)
                        .Select(each => each.Residual / Math.Sqrt(each.Redundancy)),
                ];
                int independent = Math.Min(standardized.Length, Math.Max(1, (int)own.Sum(each => each.Redundancy)));
                Groups[own.Key]
                    .Values.AddRange(
                        Enumerable.Range(index, independent).Select(i => standardized[i % standardized.Length])
                    );
            }
        }
    }
}
