using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>
/// The pose of a rigid body from all readings of all its targets, from no starting value. For a fixed rotation the position is
/// a point problem with a closed form, so only rotations are searched; no target needs to be locatable alone.
/// </summary>
/// <param name="previous">The body's last pose, which decides between poses that the readings cannot.</param>
internal sealed class BodySolver(Vec3? near = null, Pose? previous = null) : ISolver
{
    /// <summary>Photodiodes answer a little past 90° from their normal, but not past this cosine.</summary>
    private const double FacingAway = -0.3;

    private static readonly Mat3[] TrialRotations = [.. Rotations.Spread(72)];
    private static readonly Vec3[] TrialAxes = [.. Vec3.Directions(12)];

    public int Unknowns => 6;

    public Solution Solve(Equation[] equations, Solution? hint = null)
    {
        if (equations.Length == 0)
        {
            return Solution.Underdetermined(Shortfall.OfReadings(equations, 6, "A body"));
        }

        var shape = new BodyShape(equations.Select(e => e.Offset));
        if (!shape.HoldsReportedPoint)
        {
            string seen = Words.List(equations.Select(e => e.Reading.Target).Distinct());
            return Solution.Underdetermined(
                $"Only {seen} of the body's targets gave readings, which leaves its tip or origin free to swing about them."
            );
        }

        if (equations.Length < shape.Freedom)
        {
            return Solution.Underdetermined(Shortfall.OfReadings(equations, shape.Freedom, "This body"));
        }

        // Where the last pose leads to a fit that no other could overrule, the search is spared.
        if (
            hint is null
            && previous is { } last
            && Refine(equations, shape, last) is { Status: FixStatus.Solved, DegreesOfFreedom: > 1 } followed
            && followed.Statistic < Math.Max(Minima.DecisiveLead, followed.DegreesOfFreedom)
            && FacesSensors(equations, followed.Pose)
        )
        {
            return followed;
        }

        List<Solution> minima = [.. Starts(equations, shape, hint).Select(start => Refine(equations, shape, start))];
        if (minima.FindAll(minimum => minimum.HasPosition && FacesSensors(equations, minimum.Pose)) is [_, ..] facing)
        {
            // One reflection can reach a target from behind, so facing away is a handicap and not a veto.
            double best = facing.Min(minimum => minimum.Statistic);
            minima.RemoveAll(minimum =>
                !facing.Contains(minimum) && minimum.Statistic > best / 4 - Minima.DecisiveLead
            );
        }

        return Minima.Choose(minima, (one, other) => Separation(equations, one, other), HintDistance(shape));
    }

    /// <summary>The minimum that is reached from a starting pose, by Levenberg-Marquardt.</summary>
    public static Solution Refine(Equation[] equations, BodyShape shape, Pose pose)
    {
        Span<double> normal = stackalloc double[36],
            right = stackalloc double[6],
            factor = stackalloc double[36],
            step = stackalloc double[6];
        double cost = Accumulate(equations, shape, pose, normal, right),
            damping = 1e-6;
        bool converged = false;
        for (int iteration = 0; iteration < 150 && !converged && double.IsFinite(cost); iteration++)
        {
            normal.CopyTo(factor);
            right.CopyTo(step);
            double shiftScale = normal[0] + normal[7] + normal[14],
                turnScale = normal[21] + normal[28] + normal[35];
            for (int i = 0; i < 6; i++)
            {
                factor[7 * i] += damping * (i < 3 ? shiftScale : turnScale);
            }

            Cholesky.Factor(factor, 6, 0);
            Cholesky.Solve(factor, step);

            // Turning about the targets' centre, and not a far tip, keeps long steps nearly linear.
            Vec3 turn = Vec3.From(step[3..]),
                arm = pose.Rotation * shape.Centre;
            Pose trial = pose.Moved(Vec3.From(step) + turn.Cross(arm) + arm - Rotations.Exp(turn) * arm, turn);
            converged = Cholesky.Dot(step, right) < PointSolver.Tolerance * (1 + cost) && damping < 1e-9;
            if (Cost(equations, trial) < cost)
            {
                (pose, damping) = (trial, Math.Max(damping / 10, 1e-14));
                cost = Accumulate(equations, shape, pose, normal, right);
            }
            else
            {
                converged |= (damping *= 8) > 1e4;
            }
        }

        return Judge(equations, shape, pose, cost, normal, converged);
    }

    private static Solution Judge(
        Equation[] equations,
        BodyShape shape,
        Pose pose,
        double cost,
        Span<double> normal,
        bool converged
    )
    {
        Vec3? rollAxis = pose.Rotation * shape.Line;
        var solution = new Solution(pose, cost, equations.Length - shape.Freedom) { RollAxis = rollAxis };
        if (Cholesky.Factor(normal, 6, 1e-13))
        {
            Matrix covariance = Cholesky.Inverse(normal, 6);
            if (
                Shortfall.IsSmallEnough(Sym3.From(covariance), equations, pose.Origin)
                && Sym3.From(covariance, 3).Trace < 1
            )
            {
                return solution with
                {
                    Pose = shape.Line is { } line
                        ? pose with
                        {
                            Rotation = Rotations.Between(line, pose.Rotation * line),
                        }
                        : pose,
                    Covariance = Sym3.From(covariance),
                    PoseCovariance = covariance,
                    Status = converged ? FixStatus.Solved : FixStatus.NotConverged,
                    Reason = converged ? "" : Shortfall.NoConvergence,
                };
            }
        }

        return solution with
        {
            Status = FixStatus.Underdetermined,
            Reason =
                "The readings leave the body free to shift or turn. Add readings of more targets, or from a sensor on another side.",
        };
    }

    private IEnumerable<Pose> Starts(Equation[] equations, BodyShape shape, Solution? hint)
    {
        if (hint is { HasPosition: true })
        {
            return hint.Alternative is { } other ? [hint.Pose, other.Pose] : [hint.Pose];
        }

        List<Pose> starts = [];
        foreach (
            Mat3 rotation in shape.Line is { } line
                ? TrialAxes.Select(axis => Rotations.Between(line, axis))
                : TrialRotations
        )
        {
            var linear = new LinearStart(equations, rotation);
            IEnumerable<Vec3> origins =
                linear.TryUnique(out Vec3 only) ? [only]
                : linear.Candidates() is [_, ..] mirrors ? mirrors
                : linear.Scattered().Take(2);
            starts.AddRange(origins.Select(origin => new Pose(origin, rotation)));
        }

        // Few readings allow many minima but are cheap to try; many readings rank the starts well.
        int worthTrying = Math.Max(16, 600 / equations.Length);
        IEnumerable<Pose> promising = starts.OrderBy(start => Cost(equations, start)).Take(worthTrying);
        return previous is { } last ? promising.Append(last) : promising;
    }

    private Func<Solution, double>? HintDistance(BodyShape shape) =>
        (previous, near) switch
        {
            ({ } last, _) => solution =>
                shape.Targets.Sum(target => solution.Pose.ToGlobal(target).DistanceTo(last.ToGlobal(target))),
            (_, { } expected) => solution => solution.Pose.Origin.DistanceTo(expected),
            _ => null,
        };

    private static bool FacesSensors(Equation[] equations, Pose pose) =>
        Array.TrueForAll(equations, e =>
            (pose.Rotation * e.Normal).Dot((e.Sensor.Pose.Origin - pose.ToGlobal(e.Offset)).Unit) > FacingAway
        );

    /// <summary>
    /// The squared distance of one pose from another, in the first one's sigmas. The turn is taken as linear: a flat body's two
    /// poses differ only along the lines of sight, which the readings themselves do not show.
    /// </summary>
    public static double Separation(Equation[] equations, Solution one, Solution other)
    {
        Vec3 centre = Vec3.Mean(equations.Select(e => e.Offset)),
            shift = other.Pose.ToGlobal(centre) - one.Pose.ToGlobal(centre);
        Vec3 turn = Rotations.Log(
            (one.RollAxis, other.RollAxis) is ({ } from, { } to)
                ? Rotations.Between(from, to)
                : other.Pose.Rotation * one.Pose.Rotation.Transposed
        );
        return equations.Sum(e =>
        {
            e.Residual(one.Pose.ToGlobal(e.Offset), out Vec3 gradient);
            return Math.Pow(gradient.Dot(shift + turn.Cross(one.Pose.Rotation * (e.Offset - centre))), 2);
        });
    }

    private static double Cost(Equation[] equations, in Pose pose)
    {
        double cost = 0;
        foreach (ref readonly Equation equation in equations.AsSpan())
        {
            double residual = equation.Residual(pose.ToGlobal(equation.Offset), out _);
            cost += residual * residual;
        }

        return double.IsNaN(cost) ? double.PositiveInfinity : cost;
    }

    private static double Accumulate(
        Equation[] equations,
        BodyShape shape,
        in Pose pose,
        Span<double> normal,
        Span<double> right
    )
    {
        normal.Clear();
        right.Clear();
        Span<double> gradient = stackalloc double[6];
        double cost = 0;
        foreach (ref readonly Equation equation in equations.AsSpan())
        {
            double residual = equation.Residual(equation.Sensor.Pose, pose, gradient);
            cost += residual * residual;
            Cholesky.AddOuter(normal, gradient);
            for (int i = 0; i < 6; i++)
            {
                right[i] += residual * gradient[i];
            }
        }

        shape.PinRoll(normal, pose.Rotation);
        return cost;
    }
}
