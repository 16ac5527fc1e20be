using LvmTools.Geometry;
using LvmTools.Solving;

namespace LvmTools.Calibration.Starting;

/// <summary>
/// The pose of one angle sensor in the frame of another, up to scale, from pairs of rays that must meet. Searching the rotations
/// needs no more than five pairs and, unlike the eight-point method, also works where the points lie in a plane.
/// </summary>
internal static class RelativeOrientation
{
    /// <summary>Misfits are in milliradians, to suit the solver's tolerance.</summary>
    private const double Weight = 1e3;

    private static readonly LevenbergMarquardt Solver = new() { Iterations = 30, Tolerance = 1e-4 };

    /// <summary>The distinct poses that put the points in front of both sensors, best first, with a baseline of length 1.</summary>
    public static List<Pose> Solve((Vec3 First, Vec3 Second)[] rays, bool isLevelled)
    {
        List<(Pose Pose, double Cost)> found = [];
        foreach (Mat3 rotation in Resection.Trials(isLevelled))
        {
            // The baseline is at right angles to the normal of every pair's plane.
            Vec3 baseline = rays.Aggregate(default(Sym3), (sum, ray) =>
                    sum + Sym3.Outer(ray.First.Cross(rotation * ray.Second))
                )
                .Eigen()
                .Vectors.Row0;
            var problem = new SmallProblem<Pose>(
                new(baseline, rotation),
                isLevelled ? 3 : 5,
                (pose, rows) => Linearize(rays, pose, rows, isLevelled),
                Move
            );
            double cost = Solver.Minimize(problem).Cost;
            (Vec3 way, Mat3 turned) = problem.State;
            Mat3 twisted = isLevelled ? turned : Rotations.Exp(Math.PI * way) * turned;
            Pose best = new Pose[] { new(way, turned), new(-way, turned), new(way, twisted), new(-way, twisted) }.MaxBy(
                pose => CountInFront(rays, pose)
            );
            if (CountInFront(rays, best) >= 0.8 * rays.Length && double.IsFinite(cost))
            {
                found.Add((best, cost));
            }
        }

        List<Pose> distinct = [];
        foreach ((Pose pose, _) in found.OrderBy(each => each.Cost))
        {
            if (
                distinct.TrueForAll(known =>
                    known.Origin.DistanceTo(pose.Origin)
                        + Rotations.Log(known.Rotation * pose.Rotation.Transposed).Length
                    > 0.1
                )
            )
            {
                distinct.Add(pose);
            }
        }

        return distinct;
    }

    private static Pose Move(Pose pose, double[] step)
    {
        Vec3 across = pose.Origin.Perpendicular,
            turn = step.Length == 3 ? step[2] * Vec3.UnitZ : new(step[3], step[4], step[2]);
        return new(
            (pose.Origin + step[0] * across + step[1] * pose.Origin.Cross(across)).Unit,
            Rotations.Exp(turn) * pose.Rotation
        );
    }

    /// <summary>The triple product t·(a×b), over the size of its gradient by the two rays (Sampson's approximation).</summary>
    private static void Linearize((Vec3 First, Vec3 Second)[] rays, Pose pose, SparseRows rows, bool isLevelled)
    {
        Vec3 t = pose.Origin,
            across = t.Perpendicular,
            third = t.Cross(across);
        foreach ((Vec3 a, Vec3 second) in rays)
        {
            Vec3 b = pose.Rotation * second;
            double alongA = t.Dot(a),
                alongB = t.Dot(b),
                squared = 2 - alongA * alongA - alongB * alongB + 1e-6;
            double triple = t.Dot(a.Cross(b)),
                scale = Weight / Math.Sqrt(squared);
            Vec3 byBaseline = scale * (a.Cross(b) + triple / squared * (alongA * a + alongB * b));
            Vec3 byTurn = scale * b.Cross(t.Cross(a) + triple / squared * alongB * t);
            ReadOnlySpan<double> gradient =
            [
                byBaseline.Dot(across),
                byBaseline.Dot(third),
                byTurn.Z,
                byTurn.X,
                byTurn.Y,
            ];
            rows.EndRow(-scale * triple, gradient[..(isLevelled ? 3 : 5)]);
        }
    }

    private static int CountInFront((Vec3 First, Vec3 Second)[] rays, Pose pose) =>
        rays.Count(ray =>
        {
            Vec3 b = pose.Rotation * ray.Second,
                normal = ray.First.Cross(b);
            return pose.Origin.Cross(b).Dot(normal) > 0 && pose.Origin.Cross(ray.First).Dot(normal) > 0;
        });
}
