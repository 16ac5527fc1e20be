using LvmTools.Geometry;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>A fix of a batch: a plain value with its covariance and global test. Without a position, the numbers are NaN.</summary>
public readonly record struct BatchFix
{
    internal static readonly BatchFix Hard = new(
        Vec3.Unknown,
        Sym3.Unknown,
        double.NaN,
        0,
        FixStatus.NotConverged,
        false
    );

    internal BatchFix(Vec3 position, in Sym3 spread, double statistic, int freedom, FixStatus status, bool passed) =>
        (Position, Spread, Statistic, DegreesOfFreedom, Status, IsConsistent) = (
            position,
            spread,
            statistic,
            freedom,
            status,
            passed
        );

    public double X => Position.X;
    public double Y => Position.Y;
    public double Z => Position.Z;
    public double SigmaX => Math.Sqrt(Spread.XX);
    public double SigmaY => Math.Sqrt(Spread.YY);
    public double SigmaZ => Math.Sqrt(Spread.ZZ);
    public CovarianceMatrix Covariance => new(Spread);
    public double Statistic { get; }
    public int DegreesOfFreedom { get; }
    public FixStatus Status { get; }

    /// <summary>Whether the fix is solved and has passed the global test. No sensor has been excluded.</summary>
    public bool IsConsistent { get; }

    internal Vec3 Position { get; }
    internal Sym3 Spread { get; }
}
