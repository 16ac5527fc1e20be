using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Lighthouse;

/// <summary>The relative condition number with a body's origin at one position before the station, in millimetres.</summary>
public sealed record ConditionNumber(double X, double Y, double Z, double Condition, string Triplet);

/// <summary>How a relative error in the positions of three photodiodes on a body carries into their positions before the station.</summary>
public static class Conditioning
{
    /// <summary>Equation 3 of Paijens et al. (2021) with spectral norms, for the body's best triplet.</summary>
    /// <param name="position">In the station's frame: x forward, y left, z up.</param>
    /// <param name="orientation">ω, φ and κ in degrees.</param>
    public static ConditionNumber At(Body body, Vec3 position, Vec3 orientation = default)
    {
        ArgumentNullException.ThrowIfNull(body);
        if (body.Targets.Count is < 3 or > 12)
        {
            throw new LvmException(
                "The condition number is that of three photodiodes. Name from 3 to 12 with -Target; the best triplet of them is taken."
            );
        }

        var pose = new Pose(position, Rotations.FromDegrees(orientation));
        IEnumerable<Target[]> triplets = body.Targets.SelectMany(
            (a, i) =>
                body
                    .Targets.Skip(i + 1)
                    .SelectMany((b, j) => body.Targets.Skip(i + j + 2).Select(c => new[] { a, b, c }))
        );
        return triplets
            .Select(triplet => new ConditionNumber(
                position.X,
                position.Y,
                position.Z,
                Of([.. triplet.Select(target => target.Position)], pose),
                string.Join(' ', triplet.Select(target => target.Name))
            ))
            .MinBy(each => each.Condition)!;
    }

    /// <summary>
    /// With the angles held, each photodiode can only slide along its ray u. Keeping the three sides equal in both frames gives
    /// (cᵢ − cⱼ)·(uᵢ·dtᵢ − uⱼ·dtⱼ) = (bᵢ − bⱼ)·(dbᵢ − dbⱼ), and the Jacobian has the norm of dt/db.
    /// </summary>
    private static double Of(Vec3[] onBody, Pose pose)
    {
        Vec3[] seen = [.. onBody.Select(pose.ToGlobal)];
        (Matrix byRange, Matrix byBody) = (Matrix.Build.Dense(3, 3), Matrix.Build.Dense(3, 9));
        for (int i = 0; i < 3; i++)
        {
            int j = (i + 1) % 3;
            (byRange[i, i], byRange[i, j]) = (
                (seen[i] - seen[j]).Dot(seen[i].Unit),
                (seen[j] - seen[i]).Dot(seen[j].Unit)
            );
            for (int axis = 0; axis < 3; axis++)
            {
                (byBody[i, 3 * i + axis], byBody[i, 3 * j + axis]) = (
                    (onBody[i] - onBody[j])[axis],
                    (onBody[j] - onBody[i])[axis]
                );
            }
        }

        static double Norm(Vec3[] points) => Mat3.FromColumns(points[0], points[1], points[2]).ToMatrix().L2Norm();
        Matrix jacobian = byRange.Solve(byBody);
        return jacobian.Enumerate().All(double.IsFinite)
            ? Norm(onBody) * jacobian.L2Norm() / Norm(seen)
            : double.PositiveInfinity;
    }
}
