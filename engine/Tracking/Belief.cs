namespace LvmTools.Tracking;

/// <summary>A Gaussian over coordinates followed by their rates, with its weight in a mixture.</summary>
internal sealed record Belief(double Weight, Column Mean, Matrix Covariance)
{
    /// <summary>The Gaussian with the mean and covariance of a mixture, and its total weight.</summary>
    public static Belief Merge(IReadOnlyList<Belief> parts)
    {
        double total = parts.Sum(part => part.Weight);
        int n = parts[0].Mean.Count;
        double[] mean = new double[n],
            covariance = new double[n * n];
        double Share(Belief part) => total > 0 ? part.Weight / total : 1.0 / parts.Count;
        foreach (Belief part in parts)
        {
            for (int i = 0; i < n; i++)
            {
                mean[i] += Share(part) * part.Mean[i];
            }
        }

        foreach (Belief part in parts)
        {
            (double share, double[] own, double[] spread) = (
                Share(part),
                part.Mean.AsArray(),
                part.Covariance.AsColumnMajorArray()
            );
            for (int k = 0; k < n * n; k++)
            {
                covariance[k] += share * (spread[k] + (own[k / n] - mean[k / n]) * (own[k % n] - mean[k % n]));
            }
        }

        return new(total, Column.Build.Dense(mean), Matrix.Build.Dense(n, n, covariance));
    }

    /// <summary>The product with an epoch's readings, its χ², and −2·ln of the readings' likelihood up to a constant.</summary>
    public (Belief Posterior, double Statistic, double Cost) Update(Evidence evidence)
    {
        // In information form the gain is K = P·Hᵀ·(I + N·H·P·Hᵀ)⁻¹, which needs neither N nor P to be invertible.
        int d = evidence.Pull.Count,
            n = Mean.Count;
        Matrix cross = Covariance.SubMatrix(0, n, 0, d),
            own = Covariance.SubMatrix(0, d, 0, d);
        var factored = (Matrix.Build.DenseIdentity(d) + evidence.Information * own).LU();
        Matrix inverse = factored.Inverse(),
            gain = cross * inverse,
            weighted = gain * evidence.Information;
        Column scaled = inverse * (evidence.Pull - evidence.Information * (Mean.SubVector(0, d) - evidence.At));
        Column mean = Mean + cross * scaled;
        double statistic = evidence.Misfit(mean.SubVector(0, d)) + scaled * own * scaled;

        // Joseph's form stays positive when a vague prediction meets precise readings.
        Matrix kept = Matrix.Build.Dense(n, n, (i, j) => (i == j ? 1 : 0) - (j < d ? weighted[i, j] : 0));
        Matrix covariance = (kept * Covariance).TransposeAndMultiply(kept) + weighted.TransposeAndMultiply(gain);
        return (
            new(Weight, mean, 0.5 * (covariance + covariance.Transpose())),
            statistic,
            statistic + Math.Log(Math.Max(factored.Determinant, 1))
        );
    }
}

/// <summary>An epoch's readings, linearized at <paramref name="At"/>: χ²(At + δ) = Squares − 2·Pull·δ + δᵀ·Information·δ.</summary>
internal sealed record Evidence(Column At, Matrix Information, Column Pull, double Squares)
{
    public double Misfit(Column coordinates)
    {
        Column step = coordinates - At;
        return Math.Max(0, Squares - 2 * (Pull * step) + step * Information * step);
    }
}
