using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>
/// Variance components by Förstner's (1979) iteration. A fit shrinks residuals, the more so for readings that it trusts; so each
/// group's squared residuals are divided by its share of the redundancy, and the fixes are solved again until the weights settle.
/// </summary>
internal sealed class VarianceComponents
{
    private readonly List<Row[]> _fixes = [];
    private readonly double[] _factors;

    public VarianceComponents(IEnumerable<Fix> fixes, CancellationToken cancellation)
    {
        foreach (Fix fix in fixes)
        {
            _fixes.Add(Linearize(fix));
        }

        _factors = [.. Groups.Select(_ => 1.0)];
        for (int iteration = 0; iteration < 200 && Reweigh() > 1e-4; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
        }

        if (Groups.Count > 0)
        {
            Summarize();
        }
    }

    public List<NoiseSample> Groups { get; } = [];

    private Row[] Linearize(Fix fix)
    {
        Solution solution = fix.Solution;
        List<Row> rows = [];
        foreach (Equation e in fix.UsedEquations)
        {
            (string system, NoiseQuantity quantity) = (e.Sensor.Stated.System, NoiseEstimate.Of(e.Quantity));
            int group = Groups.FindIndex(known => known.System == system && known.Quantity == quantity);
            if (group < 0)
            {
                group = Groups.Count;
                Groups.Add(new(system, quantity));
            }

            double[] gradient = new double[solution.PoseCovariance is null ? 3 : 6];
            rows.Add(
                new(
                    group,
                    e.Sigma * e.Quantity.UserScale(),
                    e.Residual(e.Sensor.Pose, solution.Pose, gradient),
                    gradient
                )
            );
            Groups[group].Stated.Add(rows[^1].Sigma);
        }

        return solution.RollAxis is { } axis ? [.. rows, new(-1, 1, 0, [0, 0, 0, axis.X, axis.Y, axis.Z])] : [.. rows];
    }

    /// <summary>One round of new weights; returns the largest relative change.</summary>
    private double Reweigh()
    {
        double[] squares = new double[Groups.Count],
            redundancies = new double[Groups.Count];
        foreach (
            (Row row, double residual, double redundancy) in _fixes.SelectMany(rows => Fit(rows, row => row.Misfit))
        )
        {
            squares[row.Group] += residual * residual;
            redundancies[row.Group] += redundancy;
        }

        double change = 0;
        for (int group = 0; group < Groups.Count; group++)
        {
            Groups[group].Redundancy = redundancies[group];
            double ratio =
                redundancies[group] > 0.05 && squares[group] > 1e-12
                    ? Math.Sqrt(squares[group] / redundancies[group])
                    : 1;
            _factors[group] *= ratio;
            change = Math.Max(change, Math.Abs(ratio - 1));
        }

        return change;
    }

    private void Summarize()
    {
        // A bias b in a group leaves b times the fit's residuals of a unit bias; regress the residuals on those patterns.
        Matrix normal = Matrix.Build.Dense(Groups.Count, Groups.Count);
        Column right = Column.Build.Dense(Groups.Count);
        double[] whole = new double[Groups.Count];
        for (int index = 0; index < _fixes.Count; index++)
        {
            var fitted = Fit(_fixes[index], row => row.Misfit);
            foreach (var own in fitted.GroupBy(each => each.Row.Group))
            {
                foreach (
                    (Row row, double pattern, _) in Fit(_fixes[index], row => row.Group == own.Key ? 1 / row.Sigma : 0)
                )
                {
                    normal[row.Group, own.Key] += pattern * Weight(row) / row.Sigma;
                }

                right[own.Key] += own.Sum(each => each.Residual * Weight(each.Row) / each.Row.Sigma);
                whole[own.Key] += own.Sum(each => Math.Pow(Weight(each.Row) / each.Row.Sigma, 2));

                // Residuals of one fix are correlated, so take no more of them than it has degrees of freedom.
                var testable = own.Where(each => each.Redundancy > 1e-3).ToArray();
                int independent = Math.Min(testable.Length, Math.Max(1, (int)own.Sum(each => each.Redundancy)));
                Groups[own.Key]
                    .Values.AddRange(
                        Enumerable
                            .Range(index, independent)
                            .Select(i => testable[i % testable.Length])
                            .Select(each => each.Residual / Math.Sqrt(each.Redundancy))
                    );
            }
        }

        Matrix covariance = (normal + 1e-10 * Matrix.Build.DenseOfDiagonalArray(whole)).Inverse();
        Column bias = covariance * right;
        for (int group = 0; group < Groups.Count; group++)
        {
            NoiseSample sample = Groups[group];
            sample.Sigma = _factors[group] * NoiseSample.RootMeanSquare(sample.Stated);
            if (covariance[group, group] * whole[group] < 1e7)
            {
                (sample.Mean, sample.MeanUncertainty) = (bias[group], Math.Sqrt(covariance[group, group]));
            }
        }
    }

    /// <summary>The residuals of one linearized fix under the current weights, in its new sigmas.</summary>
    private List<(Row Row, double Residual, double Redundancy)> Fit(Row[] rows, Func<Row, double> misfit)
    {
        int n = rows[0].Gradient.Length;
        Span<double> normal = stackalloc double[n * n],
            step = stackalloc double[n],
            column = stackalloc double[n];
        foreach (Row row in rows)
        {
            double weight = Weight(row) * Weight(row),
                value = misfit(row);
            Cholesky.AddOuter(normal, row.Gradient, weight);
            for (int i = 0; i < n; i++)
            {
                step[i] += weight * value * row.Gradient[i];
            }
        }

        List<(Row, double, double)> fitted = new(rows.Length);
        if (!Cholesky.Factor(normal, n))
        {
            return fitted;
        }

        Cholesky.Solve(normal, step);
        foreach (Row row in rows.Where(row => row.Group >= 0))
        {
            row.Gradient.CopyTo(column);
            Cholesky.Solve(normal, column);
            double weight = Weight(row);
            fitted.Add(
                (
                    row,
                    weight * (misfit(row) - Cholesky.Dot(row.Gradient, step)),
                    1 - weight * weight * Cholesky.Dot(row.Gradient, column)
                )
            );
        }

        return fitted;
    }

    private double Weight(Row row) => row.Group < 0 ? 1 : 1 / _factors[row.Group];

    /// <summary>A normalized equation. Group −1 pins the roll of a two-target probe.</summary>
    private sealed record Row(int Group, double Sigma, double Misfit, double[] Gradient);
}
