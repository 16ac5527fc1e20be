using LvmTools.Geometry;

namespace LvmTools.Localization.Nonlinear;

/// <summary>
/// Where an importance sampler looks: Student's t with five degrees of freedom, whose tails forgive a poor guess. Its
/// draws are a fixed low-discrepancy set, so a fix is the same every time.
/// </summary>
internal sealed class Proposal
{
    /// <summary>Draws come in opposite pairs, which makes the mean of a symmetric posterior exact.</summary>
    public const int Draws = 256;
    public const int MostSets = 12;

    private const int Freedom = 5;

    /// <summary>Γ(4)/(Γ(5/2)·(5π)^(3/2)), the density's constant in three dimensions.</summary>
    private static readonly double Constant = 6 / (0.75 * Math.Sqrt(Math.PI) * Math.Pow(Freedom * Math.PI, 1.5));
    private static readonly Vec3[] Standard =
    [
        .. Enumerable.Range(1, MostSets * Draws / 2).Select(StandardDraw).SelectMany(draw => new[] { draw, -draw }),
    ];

    private readonly Mat3 _axes;
    private readonly Vec3 _sigmas;
    private readonly Mat3 _whitening;
    private readonly double _peak;

    public Proposal(Vec3 centre, in Sym3 scale)
    {
        // Keeps a scale regular that was taken from too few samples.
        const double LeastShare = 1e-12;
        Centre = centre;
        (Vec3 variances, _axes) = scale.Eigen();
        double Sigma(double variance) => Math.Sqrt(Math.Max(variance, LeastShare * variances.Z));
        _sigmas = new(Sigma(variances.X), Sigma(variances.Y), Sigma(variances.Z));
        _whitening = new(_axes.Row0 / _sigmas.X, _axes.Row1 / _sigmas.Y, _axes.Row2 / _sigmas.Z);
        _peak = Constant / (_sigmas.X * _sigmas.Y * _sigmas.Z);
    }

    public Vec3 Centre { get; }
    public bool IsUsable => double.IsFinite(_peak) && Centre.IsFinite;

    /// <param name="index">Among all of a sampler's draws, so that no two proposals use the same ones.</param>
    public Vec3 Draw(int index)
    {
        Vec3 unit = Standard[index];
        return Centre + _axes.TransposeTimes(new(unit.X * _sigmas.X, unit.Y * _sigmas.Y, unit.Z * _sigmas.Z));
    }

    public double SquaredDistance(in Vec3 position) => (_whitening * (position - Centre)).LengthSquared;

    public double Density(in Vec3 position)
    {
        double root = 1 + SquaredDistance(position) / Freedom;
        double square = root * root;
        return _peak / (square * square);
    }

    /// <summary>From Halton's sequence: a direction in the upper half of the sphere, and a radius whose square is 3·F(3, 5).</summary>
    private static Vec3 StandardDraw(int index)
    {
        double share = MathNet.Numerics.Distributions.Beta.InvCDF(1.5, Freedom / 2.0, Halton(index, 2));
        double z = Halton(index, 3);
        (double sin, double cos) = Math.SinCos(Math.Tau * Halton(index, 5));
        double across = Math.Sqrt(1 - z * z);
        return Math.Sqrt(Freedom * share / (1 - share)) * new Vec3(across * cos, across * sin, z);
    }

    private static double Halton(int index, int radix)
    {
        double value = 0;
        for (double digit = 1.0 / radix; index > 0; index /= radix, digit /= radix)
        {
            value += digit * (index % radix);
        }

        return value;
    }
}
