using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

internal sealed class GlsLocalizer : Localizer
{
    /// <summary>For how many seconds a body's last pose says something about its next.</summary>
    private const double Memory = 0.5;

    private readonly Dictionary<string, (double Time, Pose Pose)> _lastPoses = [];
    private readonly LocalizationOptions _options;
    private readonly CovarianceMatrix? _networkCovariance;
    private readonly ISolver _pointSolver;

    public GlsLocalizer(Network network, LocalizationOptions options, IListener? listener)
        : base(network, options.Body, listener)
    {
        _options = options;
        _networkCovariance = !options.IncludeNetworkUncertainty
            ? null
            : network.Covariance
                ?? throw new LvmException(
                    "This network holds no covariance. Use one from Invoke-LvmCalibration, or one that was saved from there as .json."
                );
        _pointSolver = Widened(new PointSolver(options.Near));
    }

    private protected override Fix Locate(Observation observation, Equation[] equations, string note)
    {
        if (_options.Body is null)
        {
            return new(observation, equations, _pointSolver.Solve(equations), _pointSolver, note);
        }

        bool isRecent =
            _lastPoses.TryGetValue(observation.Point, out (double Time, Pose Pose) last)
            && observation.Time - last.Time is >= 0 and <= Memory;
        ISolver solver = Widened(new BodySolver(_options.Near, isRecent ? last.Pose : null));
        Solution solution = solver.Solve(equations);

        // Only a pose that its readings confirm may decide the next one.
        if (
            observation.Time is { } time
            && solution.Status == FixStatus.Solved
            && !(solution.Statistic > Quantiles.ChiSquare(solution.DegreesOfFreedom, 1e-4))
        )
        {
            _lastPoses[observation.Point] = (time, solution.Pose);
        }

        return new(observation, equations, solution, solver, note);
    }

    private ISolver Widened(ISolver solver) =>
        _networkCovariance is null ? solver : new NetworkUncertaintySolver(solver, _networkCovariance);
}
