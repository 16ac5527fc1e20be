using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>
/// The position or pose computed from an observation, in millimetres and degrees. Where there is none, the numbers are NaN and
/// <see cref="Reason"/> says why.
/// </summary>
public sealed class Fix : IPoint
{
    private readonly string _note;

    internal Fix(
        Observation observation,
        Equation[] equations,
        Solution solution,
        ISolver? solver,
        string note = "",
        bool[]? leftOut = null
    )
    {
        (Observation, Equations, Solution, Solver, _note, LeftOut) = (
            observation,
            equations,
            solution,
            solver,
            note,
            leftOut
        );
    }

    public string Point => Observation.Point;
    public double? Time => Observation.Time;
    public double X => Position.X;
    public double Y => Position.Y;
    public double Z => Position.Z;
    public double SigmaX => Math.Sqrt(Spread.XX);
    public double SigmaY => Math.Sqrt(Spread.YY);
    public double SigmaZ => Math.Sqrt(Spread.ZZ);

    /// <summary>A body's orientation; null for a point. Targets on a line show no roll, and get the shortest rotation onto that line.</summary>
    public double? Omega => Angles?.X;
    public double? Phi => Angles?.Y;
    public double? Kappa => Angles?.Z;
    public double? SigmaOmega => AngleSigma(3);
    public double? SigmaPhi => AngleSigma(4);
    public double? SigmaKappa => AngleSigma(5);

    public FixStatus Status => Solution.Status;
    public string Reason => _note == "" ? Solution.Reason : $"{Solution.Reason} {_note}".TrimStart();

    /// <summary>The weighted sum of squared residuals.</summary>
    public double Statistic => Solution.Statistic;
    public int DegreesOfFreedom => Solution.DegreesOfFreedom;

    /// <summary>Sensors with readings that the position does not use.</summary>
    public FlatList<string> Excluded =>
        field ??= LeftOut is null
            ? FlatList<string>.None
            : Equations
                .Where((_, i) => LeftOut[i])
                .Select(e => e.Sensor)
                .Distinct()
                .OrderBy(s => s.Index)
                .Select(s => s.Name)
                .ToFlatList();

    /// <summary>Of X, Y and Z, in mm².</summary>
    public CovarianceMatrix Covariance => field ??= new(Spread);

    /// <summary>For a body: of X, Y, Z, Omega, Phi and Kappa, in millimetres and degrees.</summary>
    public CovarianceMatrix? PoseCovariance =>
        field ??= Solution is { HasPosition: true, PoseCovariance: { } turn } ? new(ToAngles(turn)) : null;

    public FlatList<Residual> Residuals =>
        field ??= Solution.HasPosition ? ComputeResiduals() : FlatList<Residual>.None;

    /// <summary>The other solution of an ambiguous fix, or the one that a hint decided against.</summary>
    public Fix? Alternative =>
        field ??= Solution.Alternative is { } other ? new(Observation, Equations, other, Solver, _note, LeftOut) : null;

    internal Observation Observation { get; }
    internal Equation[] Equations { get; }
    internal Solution Solution { get; }

    /// <summary>Null where the solution rests on more than these readings, as in a track or a calibration.</summary>
    internal ISolver? Solver { get; }

    /// <summary>How the fix was made, in words.</summary>
    internal string Method =>
        Solver switch
        {
            null => KnownResiduals is null ? "tracking filter" : "network adjustment",
            PlaneIntersectionSolver => "plane intersection",
            NetworkUncertaintySolver => "generalized least squares, with the uncertainty of the network",
            _ => Solver.Unknowns == 6 ? "generalized least squares, as a rigid body" : "generalized least squares",
        };

    /// <summary>Per equation, whether the solution was made without it.</summary>
    internal bool[]? LeftOut { get; }

    /// <summary>Residuals that come from a larger adjustment.</summary>
    internal FlatList<Residual>? KnownResiduals { get; init; }

    internal Equation[] UsedEquations => LeftOut is null ? Equations : [.. Equations.Where((_, i) => !LeftOut[i])];

    private Vec3 Position => Solution.HasPosition ? Solution.Pose.Origin : Vec3.Unknown;
    private Sym3 Spread => Solution.HasPosition ? Solution.Covariance : Sym3.Unknown;

    private Vec3? Angles =>
        Solution is { HasPosition: true, PoseCovariance: not null }
            ? Rotations.ToAngles(Solution.Pose.Rotation) / Angle.Degree
        : Solver?.Unknowns == 6 ? Vec3.Unknown
        : null;

    public override string ToString() => Solution.HasPosition ? $"{Point} {Position}" : $"{Point} {Status}";

    /// <summary>The same observation solved without some of its equations.</summary>
    internal Fix Without(bool[] leftOut, Solution solution) =>
        new(Observation, Equations, solution, Solver, _note, leftOut);

    private double? AngleSigma(int index) =>
        PoseCovariance is { } known ? Math.Sqrt(Math.Max(0, known[index, index])) : Angles?.X;

    private Matrix ToAngles(Matrix covariance)
    {
        Matrix rates = Rotations.AngleRates(Solution.Pose.Rotation).ToMatrix() / Angle.Degree,
            map = Matrix.Build.DenseIdentity(6);
        if (Solution.RollAxis is { } axis)
        {
            rates -= rates * Sym3.Outer(axis).ToMatrix();
        }

        map.SetSubMatrix(3, 3, rates);
        return map * covariance * map.Transpose();
    }

    private FlatList<Residual> ComputeResiduals()
    {
        if (KnownResiduals is not null)
        {
            return KnownResiduals;
        }

        if (Solver is NetworkUncertaintySolver correlated)
        {
            return correlated.Residuals(this);
        }

        double[] gradient = new double[Solution.PoseCovariance is null ? 3 : 6];
        return Equations
            .Select(
                (equation, i) =>
                {
                    double normalized = equation.Residual(equation.Sensor.Pose, Solution.Pose, gradient);
                    Column slope = Column.Build.Dense(gradient);
                    double leverage = Solution.PoseCovariance is { } pose
                        ? slope * pose * slope
                        : Solution.Covariance.Quadratic(Vec3.From(gradient));
                    bool excluded = LeftOut?[i] ?? false;
                    return new Residual(Point, equation, normalized, excluded ? 1 + leverage : 1 - leverage, excluded);
                }
            )
            .ToFlatList();
    }
}
