using LvmTools.Diagnostics;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Tracking;

/// <summary>Keeps one track per point name: starts it, feeds it, and starts it again when the target has jumped.</summary>
internal sealed class FactorGraphLocalizer(Network network, LocalizationOptions options, IListener? listener)
    : Localizer(network, options.Body, listener)
{
    /// <summary>The step in seconds between observations that carry no time.</summary>
    private const double UntimedStep = 0.1;

    /// <summary>Sensors that report in turn are pooled over this many seconds to start a track.</summary>
    private const double PoolingTime = 2;

    /// <summary>A track that has refused half its readings or more in this many epochs running is lost.</summary>
    private const int Patience = 5;

    /// <summary>The risk of taking a sound epoch for one with a gross error.</summary>
    private const double Risk = 0.001;

    /// <summary>The risk of starting a track again that had not lost its target.</summary>
    private const double JumpRisk = 1e-6;

    private readonly ISolver _solver = options.Body is null
        ? new PointSolver(options.Near)
        : new BodySolver(options.Near);
    private readonly SharedErrors? _shared = new SolverFactory(network, options).Shared;
    private readonly Dictionary<string, Subject> _subjects = [];

    private protected override Fix Locate(Observation observation, Equation[] equations, string note)
    {
        Subject subject = _subjects.TryGetValue(observation.Point, out Subject? known)
            ? known
            : _subjects[observation.Point] = new();
        double now = observation.Time ?? subject.Time + UntimedStep,
            elapsed = now - subject.Time;
        if (equations.Length == 0)
        {
            return new(observation, equations, _solver.Solve(equations), _solver, note);
        }

        subject.Time = now;
        var alone = new Lazy<Verdict>(() => Judge(observation, equations, note));
        if (subject.Track is { } track && elapsed >= 0)
        {
            track.Predict(elapsed);
            (Solution solution, bool[]? leftOut) = track.Update(equations, () => alone.Value);
            int refused = leftOut?.Count(isOut => isOut) ?? 0;
            subject.Refusals = 2 * refused >= equations.Length ? subject.Refusals + 1 : 0;

            // Readings that confirm each other and not the track mean that the target was moved.
            bool isAtOdds =
                2 * refused > equations.Length
                || solution.Statistic > Statistics.Quantiles.ChiSquare(solution.DegreesOfFreedom, JumpRisk);
            bool hasJumped =
                isAtOdds
                && alone.Value is { IsConsistent: true, DegreesOfFreedom: > 0 } own
                && own.Fix.UsedEquations.Length >= equations.Length - refused;
            bool isLost =
                subject.Refusals >= Patience
                && (refused == equations.Length || alone.Value.Outcome != Outcome.Rejected);
            if (!hasJumped && !isLost && double.IsFinite(solution.Covariance.Trace + solution.Statistic))
            {
                return new(observation, equations, Widened(solution, equations), null, note, leftOut);
            }
        }

        return Start(subject, observation, equations, note, alone.Value);
    }

    private Fix Start(Subject subject, Observation observation, Equation[] equations, string note, Verdict alone)
    {
        (subject.Track, subject.Refusals) = (null, 0);
        subject.Recent.RemoveAll(old =>
            subject.Time - old.Time is < 0 or > PoolingTime
            || Array.Exists(equations, e =>
                e.Sensor == old.Equation.Sensor && e.Reading.Target == old.Equation.Reading.Target
            )
        );
        subject.Recent.AddRange(equations.Select(e => (subject.Time, e)));
        bool isPooled = alone.Fix.Status != FixStatus.Solved && subject.Recent.Count > equations.Length;
        Verdict start = isPooled
            ? Judge(observation, [.. subject.Recent.Select(recent => recent.Equation)], note)
            : alone;
        if (start.Fix.Status != FixStatus.Solved || start.Outcome == Outcome.Rejected)
        {
            return new(observation, equations, _solver.Solve(equations), _solver, note);
        }

        // Pooled readings are doubted, as the target may have moved between them.
        BodyShape? shape = options.Body is { } body
            ? new([.. body.Targets.Select(target => target.Position - (body.Tip ?? default))])
            : null;
        subject.Track = new(start.Fix.Solution, shape, doubt: isPooled ? 9 : 1);
        subject.Recent.Clear();
        (Solution solution, bool[]? leftOut) = isPooled
            ? subject.Track.Update(equations, () => null)
            : (start.Fix.Solution, start.Fix.LeftOut);
        return new(observation, equations, Widened(solution, equations), null, note, leftOut);
    }

    /// <summary>The errors of a body's targets are the same in every epoch, so they do not average out.</summary>
    private Solution Widened(Solution solution, Equation[] equations) =>
        _shared?.AddedCovariance(equations, solution) is { } added
            ? solution.With(solution.FullCovariance + added)
            : solution;

    private Verdict Judge(Observation observation, Equation[] equations, string note) =>
        SubsetMethod.Test(new(observation, equations, _solver.Solve(equations), _solver, note), _solver, Risk, default);

    private sealed class Subject
    {
        public Track? Track { get; set; }
        public double Time { get; set; }
        public int Refusals { get; set; }
        public List<(double Time, Equation Equation)> Recent { get; } = [];
    }
}
