using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Solving;

namespace LvmTools.Calibration.Starting;

/// <summary>One sensor's pose from its readings of known positions. Seen from the sensor, the world is a body to be located.</summary>
internal static class Resection
{
    private static readonly LevenbergMarquardt Solver = new() { Iterations = 40, Tolerance = 1e-4 };

    /// <summary>Trial rotations: all round, or about the vertical alone.</summary>
    public static IEnumerable<Mat3> Trials(bool isLevelled) =>
        isLevelled
            ? Enumerable.Range(0, 24).Select(i => Rotations.Exp(i * Math.Tau / 24 * Vec3.UnitZ))
            : Rotations.Spread(72);

    /// <param name="near">Decides between a beacon's two mirror positions.</param>
    public static Solution Solve(
        PreparedSensor station,
        IReadOnlyList<(Equation Equation, Vec3 Target)> sightings,
        bool isLevelled,
        Vec3? near
    )
    {
        if (!station.Model.HasOrientation)
        {
            return new PointSolver(near).Solve([
                .. sightings.Select(each =>
                    each.Equation with
                    {
                        Sensor = station.At(Pose.At(each.Target)),
                        Offset = default,
                    }
                ),
            ]);
        }

        int unknowns = isLevelled ? 4 : 6;
        if (sightings.Count < unknowns)
        {
            return Solution.Underdetermined("");
        }

        Vec3 centre = Vec3.Mean(sightings.Select(each => each.Target));
        PreparedSensor atOrigin = station.At(Pose.Identity);
        Equation[] equations =
        [
            .. sightings.Select(each => each.Equation with { Sensor = atOrigin, Offset = each.Target - centre }),
        ];
        double Cost(Pose world) => equations.Sum(e => Math.Pow(e.Residual(world.ToGlobal(e.Offset), out _), 2));
        IEnumerable<Pose> starts = Trials(isLevelled)
            .SelectMany(rotation =>
                new LinearStart(equations, rotation) is var linear && linear.TryUnique(out Vec3 only)
                    ? [new Pose(only, rotation)]
                    : linear.Candidates().Select(origin => new Pose(origin, rotation))
            );
        List<Solution> minima =
        [
            .. starts
                .OrderBy(Cost)
                .Take(Math.Max(6, 160 / equations.Length))
                .Select(start => Refine(equations, start, unknowns)),
        ];
        if (minima.Count == 0)
        {
            return Solution.Underdetermined("");
        }

        Solution best = Minima.Choose(minima, (one, other) => BodySolver.Separation(equations, one, other), null);
        return best with { Pose = Pose.At(centre) * best.Pose.Inverse, Alternative = null };
    }

    private static Solution Refine(Equation[] equations, Pose start, int unknowns)
    {
        void Linearize(Pose world, SparseRows rows)
        {
            Span<double> gradient = stackalloc double[6];
            foreach (ref readonly Equation e in equations.AsSpan())
            {
                double misfit = e.Residual(world, gradient);
                gradient[unknowns - 1] = gradient[5];
                rows.EndRow(misfit, gradient[..unknowns]);
            }
        }

        var problem = new SmallProblem<Pose>(start, unknowns, Linearize, (world, step) =>
            unknowns == 6 ? world.Moved(step) : world.Moved(Vec3.From(step), step[3] * Vec3.UnitZ)
        );
        SolverSummary minimum = Solver.Minimize(problem);
        bool isDetermined = problem.Covariance() is { } covariance && covariance.Diagonal().Skip(3).Sum() < 0.1;
        return new(problem.State, minimum.Cost, minimum.Redundancy)
        {
            Status = isDetermined ? FixStatus.Solved : FixStatus.Underdetermined,
        };
    }
}
