using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>
/// The common bias of each group of readings. A bias b leaves b times the fit's residuals of a unit bias, so the
/// residuals are regressed on those.
/// </summary>
internal sealed class BiasEstimate
{
    /// <summary>A bias counts as absorbed by the fits if they leave less than this share of its information.</summary>
    private const double LeastInformation = 1e-7;
    private const double Ridge = 1e-10;

    /// <summary>Real errors vary with the place, and pass for a bias unless the fits leave this share of its information.</summary>
    private const double SoundInformation = 0.25;

    /// <summary>With fewer spare readings a fix, the sensors' own offsets can mimic a faint bias and leave no trace.</summary>
    private const double LeastSpare = 1.5;

    /// <summary>Residuals last if successive ones are correlated by this many of its sigmas.</summary>
    private const double LastingScore = 4;

    private readonly List<NoiseSample> _groups;
    private readonly List<Row> _rows = [];
    private readonly int _fixCount;

    public BiasEstimate(
        List<NoiseSample> groups,
        IEnumerable<(LinearFix Fix, double[] Weights, Matrix Covariance)> fixes
    )
    {
        _groups = groups;
        foreach ((LinearFix fix, double[] weights, Matrix covariance) in fixes)
        {
            _fixCount++;
            double[] UnitBias(int biased) =>
                [.. fix.Groups.Select((group, i) => group == biased ? 1 / fix.Sigmas[i] : 0)];
            double[][] patterns =
            [
                .. groups.Select((_, biased) => fix.Rows.Fit(UnitBias(biased), covariance, weights).Residuals),
            ];
            double[] residuals = fix.Rows.Fit(fix.Rows.Misfits, covariance, weights).Residuals;
            _rows.AddRange(
                fix.Groups.Select(
                    (group, i) =>
                        new Row(
                            group,
                            fix.Keys[i],
                            weights[i],
                            fix.Sigmas[i],
                            residuals[i],
                            [.. patterns.Select(pattern => pattern[i])]
                        )
                )
            );
        }
    }

    /// <summary>Sets each group's mean and its uncertainty.</summary>
    public void Report()
    {
        int count = _groups.Count;
        Matrix normal = Matrix.Build.Dense(count, count, (a, b) =>
            _rows.Sum(row => row.Weight * row.Pattern[a] * row.Pattern[b])
        );
        Column right = Column.Build.Dense(count, a => _rows.Sum(row => row.Weight * row.Pattern[a] * row.Residual));
        double[] unfitted =
        [
            .. _groups.Select(
                (_, a) => _rows.Where(row => row.Group == a).Sum(row => row.Weight / (row.Sigma * row.Sigma))
            ),
        ];
        Matrix inverse = (normal + Ridge * Matrix.Build.DenseOfDiagonalArray(unfitted)).Inverse();
        Column bias = inverse * right;
        foreach ((int group, NoiseSample sample) in _groups.Index())
        {
            double information = 1 / inverse[group, group] / unfitted[group];
            sample.ShowsMean = information > SoundInformation;
            sample.LastingUncertainty =
                (sample.Redundancy < LeastSpare * _fixCount && !sample.ShowsMean) || Lasts(group, bias)
                    ? Math.Sqrt(LastingVariance(inverse.Row(group)))
                    : null;
            if (information > LeastInformation)
            {
                sample.Mean = bias[group];
                sample.MeanUncertainty = Math.Sqrt(inverse[group, group]);
            }
        }
    }

    /// <summary>Whether each sensor's residual, less the common bias, resembles its last one.</summary>
    private bool Lasts(int group, Column bias)
    {
        double[] products =
        [
            .. _rows
                .Where(row => row.Group == group)
                .GroupBy(row => row.Key, row => row.Residual - Cholesky.Dot(row.Pattern, bias.AsArray()))
                .SelectMany(own => own.Zip(own.Skip(1), (before, after) => (double)Math.Sign(before * after))),
        ];

        // The residuals of one fix are alike, so only as many signs count as there are degrees of freedom.
        return products.Length > 0 && products.Average() * Math.Sqrt(_groups[group].Redundancy) > LastingScore;
    }

    /// <summary>What an offset of one sigma in each sensor would do to the estimate, however many fixes there are.</summary>
    private double LastingVariance(Column inverseRow) =>
        _rows
            .GroupBy(row => row.Key)
            .Sum(own =>
                Math.Pow(own.Sum(row => Math.Sqrt(row.Weight) * Cholesky.Dot(row.Pattern, inverseRow.AsArray())), 2)
            );

    /// <param name="Pattern">The residual that a unit bias of each group leaves here.</param>
    private readonly record struct Row(
        int Group,
        ReadingKey Key,
        double Weight,
        double Sigma,
        double Residual,
        double[] Pattern
    );
}
