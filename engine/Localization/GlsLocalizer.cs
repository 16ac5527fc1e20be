using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>Solves each observation by itself. Only a body's last pose is remembered, to choose between two that fit.</summary>
internal sealed class GlsLocalizer(Network network, LocalizationOptions options, IListener? listener)
    : Localizer(network, options, listener)
{
    /// <summary>For how many seconds a body's last pose says something about its next.</summary>
    private const double Memory = 0.5;

    /// <summary>A pose that fails the global test at this risk must not decide the next one.</summary>
    private const double MemoryRisk = 1e-4;

    private readonly Dictionary<string, (double Time, Pose Pose)> _lastPoses = [];
    private readonly SolverFactory _solvers = new(network, options);

    private protected override Fix Locate(Observation observation, Equation[] equations, string note)
    {
        ISolver solver = _solvers.For(RecentPose(observation));
        Solution solution = solver.Solve(equations);
        if (solver.SolvesBody && observation.Time is { } time && IsConfirmed(solution))
        {
            _lastPoses[observation.Point] = (time, solution.Pose);
        }

        if (
            observation.Time is not null
            && equations.Length > 0
            && !solution.HasPosition
            && equations.Where(e => !e.IsKnowledge).DistinctBy(e => e.Sensor).Count() == 1
        )
        {
            note = $"{FixMessages.ReadingsInTurn} {note}".TrimEnd();
        }

        return new(observation, equations, solution, solver, note);
    }

    private static bool IsConfirmed(Solution solution) =>
        solution.Status == FixStatus.Solved
        && !(solution.Statistic > Quantiles.ChiSquare(solution.DegreesOfFreedom, MemoryRisk));

    private Pose? RecentPose(Observation observation) =>
        _lastPoses.TryGetValue(observation.Point, out var last) && observation.Time - last.Time is >= 0 and <= Memory
            ? last.Pose
            : null;
}
