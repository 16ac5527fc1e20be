using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Solving;

namespace LvmTools.Calibration.Starting;

/// <summary>Poses for some of a survey's nodes, grown from a seed by turns: intersect the subjects, resect a sensor, adjust.</summary>
internal sealed class Layout(Survey survey, Rules rules, CancellationToken cancellation)
{
    private readonly Node[] _active = survey.ActiveSensors();

    public Survey Survey => survey;
    public Rules Rules { get; private set; } = rules;
    public Pose?[] Poses { get; } = new Pose?[survey.NodeCount];
    public IEnumerable<Node> Missing => _active.Where(sensor => Poses[sensor.Index] is null);

    /// <summary>The same sensor poses for another survey of the same sensors.</summary>
    public Layout For(Survey other, Rules? otherRules = null)
    {
        var copy = new Layout(other, otherRules ?? Rules, cancellation);
        Array.Copy(Poses, copy.Poses, survey.Sensors.Length);
        return copy;
    }

    /// <summary>The same poses for a sample of the subjects.</summary>
    public Layout Sample() => WithPoses(For(survey.Sample()));

    public Layout Copy(Rules? otherRules = null) => WithPoses(For(survey, otherRules));

    public void Grow()
    {
        // Ambiguous steps wait until nothing else is left.
        for (int patience = 0; patience < 2; patience++)
        {
            Place(acceptsAmbiguous: patience > 0);
            if (ResectNext(acceptsAmbiguous: patience > 0) || (!Rules.HasScale && TryScale()))
            {
                patience = -1;
                Adjust(4);
            }
        }
    }

    public SolverSummary Adjust(int iterations) =>
        new LevenbergMarquardt
        {
            Iterations = iterations,
            Tolerance = 1e-3,
            Listener = new QuietListener(cancellation),
        }.Minimize(new NetworkProblem(survey, Poses, Rules));

    /// <summary>Locates the subjects that have no pose yet.</summary>
    public void Place(bool acceptsAmbiguous)
    {
        foreach (
            (Node subject, Solution solution) in Locate(
                survey.Subjects.Where(subject => Poses[subject.Index] is null),
                acceptsAmbiguous ? Centre(survey.Subjects) : null
            )
        )
        {
            if (Rules.IsAnchored && subject.Control is { } known && (subject.Shape is null || solution.HasPosition))
            {
                Poses[subject.Index] = new(known, solution.Pose.Rotation);
            }
            else if (solution.Status == FixStatus.Solved || (acceptsAmbiguous && solution.HasPosition))
            {
                Poses[subject.Index] = solution.Pose;
            }
        }
    }

    /// <summary>Solves each node afresh against the others, which lets it out of a mirror minimum. Returns whether any moved.</summary>
    public bool Shake()
    {
        Pose?[] before = [.. Poses];
        foreach (
            (Node subject, Solution solution) in Locate(survey.Subjects.Where(IsLoose), Centre(survey.Subjects))
                .Where(each => each.Solution.HasPosition)
        )
        {
            Poses[subject.Index] = solution.Pose;
        }

        foreach (Node sensor in _active.Where(IsLoose))
        {
            Poses[sensor.Index] = Resect(sensor, Centre(survey.Sensors)) is { HasPosition: true } solution
                ? solution.Pose
                : Poses[sensor.Index];
        }

        double size = Math.Sqrt(Sym3.Scatter([.. before.OfType<Pose>().Select(pose => pose.Origin)]).Trace);
        return before
            .Zip(Poses)
            .Any(pair => pair is ({ } old, { } now) && old.Origin.DistanceTo(now.Origin) > 0.01 * size);
    }

    /// <summary>Each subject from the sensors that have a pose, held fast.</summary>
    public IEnumerable<(Node Subject, Solution Solution)> Locate(IEnumerable<Node> subjects, Vec3? near)
    {
        PreparedSensor?[] posed =
        [
            .. survey.Sensors.Select(sensor => Poses[sensor.Index] is { } pose ? sensor.Sensor!.At(pose) : null),
        ];
        (string? Name, double? Time, Pose Pose) last = default;
        foreach (Node subject in subjects)
        {
            cancellation.ThrowIfCancellationRequested();
            Equation[] equations =
            [
                .. subject
                    .Equations.Where(e => posed[e.Sensor.Index] is not null && Rules.Uses(e))
                    .Select(e => e with { Sensor = posed[e.Sensor.Index]! }),
            ];
            bool follows = last.Name == subject.Name && subject.Observation?.Time - last.Time is > 0 and < 0.1;
            Solution solution = subject.Shape is null
                ? new PointSolver(near).Solve(equations)
                : new BodySolver(near, follows ? last.Pose : null).Solve(equations);
            last =
                solution.Status == FixStatus.Solved ? (subject.Name, subject.Observation?.Time, solution.Pose) : last;
            yield return (subject, solution);
        }
    }

    public Solution Resect(Node sensor, Vec3? near) =>
        Resection.Solve(sensor.Sensor!, Sightings(sensor), Rules.IsLevelled, near);

    /// <summary>A sensor's readings of the subjects that have a pose, each with its target's position.</summary>
    public List<(Equation Equation, Vec3 Target)> Sightings(Node sensor) => Sightings(sensor, Rules);

    public void Transform(Func<Pose, Pose> change)
    {
        for (int i = 0; i < Poses.Length; i++)
        {
            Poses[i] = Poses[i] is { } pose ? change(pose) : null;
        }
    }

    private Layout WithPoses(Layout other)
    {
        Array.Copy(Poses, other.Poses, other.Poses.Length);
        return other;
    }

    private List<(Equation Equation, Vec3 Target)> Sightings(Node sensor, Rules usable) =>
        [
            .. from subject in survey.Subjects
            where Poses[subject.Index] is not null
            from e in Array.FindAll(subject.Equations, each => each.Sensor.Index == sensor.Index && usable.Uses(each))
            select (e, Poses[subject.Index]!.Value.ToGlobal(e.Offset)),
        ];

    private bool IsLoose(Node node) => Poses[node.Index] is not null && !(Rules.IsAnchored && node.Anchor is not null);

    private Vec3? Centre(IEnumerable<Node> nodes) =>
        Vec3.Mean(nodes.Select(node => Poses[node.Index]?.Origin).OfType<Vec3>()) is { IsFinite: true } centre
            ? centre
            : null;

    private bool ResectNext(bool acceptsAmbiguous)
    {
        foreach (Node sensor in Missing.OrderByDescending(sensor => Sightings(sensor).Count))
        {
            // Sensors tend to hang on one side of the points, and that side tends to be above.
            Vec3? near = !acceptsAmbiguous
                ? null
                : Centre(survey.Sensors) ?? Centre(survey.Subjects) + 1000 * Vec3.UnitZ;
            if (
                Resect(sensor, near) is var solution
                && (solution.Status == FixStatus.Solved || (acceptsAmbiguous && solution.HasPosition))
            )
            {
                Poses[sensor.Index] = solution.Pose;
                return true;
            }
        }

        return false;
    }

    /// <summary>Scales a layout that was grown from angles by the median ratio of all lengths that it can be compared with.</summary>
    private bool TryScale()
    {
        double Apart(int one, int other) =>
            (Poses[one], Poses[other]) is ({ } a, { } b) ? a.Origin.DistanceTo(b.Origin) : double.NaN;
        Node[] anchors = [.. survey.Nodes.Where(node => node.Anchor is not null && Poses[node.Index] is not null)];
        double[] ratios =
        [
            .. survey.Ties.Select(tie => tie.Distance / Apart(tie.From, tie.To)),
            .. anchors.Zip(anchors.Skip(1), (a, b) =>
                a.Anchor!.Value.DistanceTo(b.Anchor!.Value) / Apart(a.Index, b.Index)
            ),
            .. survey.Subjects.SelectMany(subject =>
                subject.Equations.Where(e => e.IsSphere).Select(e => e.Value / Apart(subject.Index, e.Sensor.Index))
            ),
        ];
        if (!Array.Exists(ratios, double.IsNormal))
        {
            ratios =
            [
                .. Missing.Select(sensor =>
                    ScaleFromDistances([.. Sightings(sensor, new()).Where(each => each.Equation.IsSphere)])
                ),
            ];
        }

        if (ratios.Where(double.IsNormal).Order().ToArray() is not [_, ..] usable)
        {
            return false;
        }

        Transform(pose => pose with { Origin = usable[usable.Length / 2] * pose.Origin });
        Rules = Rules with { HasScale = true };
        return true;
    }

    private static double ScaleFromDistances((Equation Equation, Vec3 Target)[] sightings) =>
        DistanceScale.Fit([.. sightings.Select(each => (each.Target, each.Equation.Value))]);
}
