using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Lighthouse.Swivel;

/// <summary>One turn of a body about one of its swivel points, as the station with the most hits saw it from its own origin.</summary>
internal sealed class SwivelRun
{
    public SwivelRun(IPoint pivot, LighthouseCapture capture, Body body, IListener listener)
    {
        (Pivot, Source) = (pivot, capture.Path);
        LighthouseStation station = capture.Stations.MaxBy(each => each.Hits)!;
        var binder = new EquationBinder(new([station.Sensor.At(Pose.Identity)]), new(body.Targets), listener);
        Cycles =
        [
            .. capture
                .Observations.Select(cycle =>
                    binder.Bind(
                        new(cycle.Point, cycle.Time, cycle.Items.Where(reading => reading.Sensor == station.Name)),
                        out _
                    )
                )
                .Where(equations => equations.Count(e => e.IsRay) >= 3),
        ];
        if (Cycles.Count < 30)
        {
            throw new LvmException(
                Problem.Unsolvable,
                Invariant($"Only {Cycles.Count} cycles show three or more photodiodes of the body; a swivel needs 30."),
                new(Source)
            );
        }
    }

    public IPoint Pivot { get; }
    public string Source { get; }
    public List<Equation[]> Cycles { get; }

    /// <summary>Pairs each capture with the swivel point of its name.</summary>
    public static SwivelRun[] Match(
        IReadOnlyDictionary<string, LighthouseCapture> captures,
        IEnumerable<IPoint> swivelPoints,
        Body body,
        IListener listener
    )
    {
        Dictionary<string, IPoint> points = swivelPoints.ByName("swivel");
        return
        [
            .. captures
                .OrderBy(each => each.Key, StringComparer.Ordinal)
                .Select(each => new SwivelRun(
                    points.GetValueOrDefault(each.Key)
                        ?? throw new LvmException(
                            $"There is no swivel point {Words.Quote(each.Key)}; there are {Words.List(points.Keys)}."
                        ),
                    each.Value,
                    body,
                    listener
                )),
        ];
    }

    /// <summary>Throws if another swivel point stands far stiller than this run's own, as when captures are mixed up.</summary>
    public void RequireOwnPivot(IEnumerable<IPoint> swivelPoints, CancellationToken cancellation)
    {
        Pose[] poses = [.. Poses(20, cancellation)];
        double Wander(IPoint point) =>
            new PivotWander(point.Point, [.. poses.Select(pose => pose.ToGlobal(point.Position()))]).Sigma;
        if (poses.Length >= 10 && swivelPoints.MinBy(Wander) is { } stillest && Wander(stillest) < Wander(Pivot) / 3)
        {
            throw new LvmException(
                $"This capture turns about swivel point {stillest.Point}, not {Pivot.Point}. Are the captures mixed up?",
                new(Source)
            );
        }
    }

    /// <summary>The direction of a ray, free of the factory distortion.</summary>
    public static Vec3 Undistorted(in Equation ray)
    {
        (double first, double second) = (ray.Value, ray.Partner);
        Vec3 direction = ray.Direction;
        for (int round = 0; round < 4; round++)
        {
            first += ray.Value - ray.Model.Predict(Quantity.Sweep1, 1000 * direction, out _);
            second += ray.Partner - ray.Model.Predict(Quantity.Sweep2, 1000 * direction, out _);
            direction = ray.Model.Direction(first, second);
        }

        return direction;
    }

    /// <summary>The body's poses in about so many cycles, spread over the run. Each one helps to decide the next.</summary>
    public IEnumerable<Pose> Poses(int count, CancellationToken cancellation)
    {
        Solution? last = null;
        int stride = Math.Max(1, Cycles.Count / count);
        foreach (Equation[] cycle in Cycles.Where((_, i) => i % stride == 0))
        {
            cancellation.ThrowIfCancellationRequested();

            // A body with wrong positions fits badly in every cycle, so the last fit is the measure of this one.
            Solution? followed =
                stride == 1 && last is not null
                    ? new BodySolver().Solve(cycle, last with { Alternative = null })
                    : null;
            Solution solution =
                followed is { Status: FixStatus.Solved } && followed.Statistic < 2 * last!.Statistic + 30
                    ? followed
                    : new BodySolver(null, last?.Pose).Solve(cycle);
            if (solution.Status == FixStatus.Solved)
            {
                yield return (last = solution).Pose;
            }
        }
    }
}
