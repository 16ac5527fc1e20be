using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Planning.Placing;

/// <summary>The ways worth trying to aim a sensor from one mount.</summary>
internal static class Aiming
{
    public const int MostAims = 6;

    private const int Seeds = 16;
    private const int Recentrings = 3;

    public static bool IsNeeded(PreparedSensor sensor) => sensor.View.Azimuth < 360;

    /// <summary>First the aim that sees most sites, then each time the one that adds most.</summary>
    /// <param name="clear">The sites in range, with nothing in the way.</param>
    public static IEnumerable<PreparedSensor> Aims(PreparedSensor sensor, Vec3[] clear)
    {
        if (!IsNeeded(sensor) || clear.Length == 0)
        {
            yield return sensor;
            yield break;
        }

        Vec3 origin = sensor.Pose.Origin;
        List<PreparedSensor> aims =
        [
            Centred(sensor, clear),
            .. clear
                .Chunk(clear.Length / Seeds + 1)
                .Select(some => Towards(sensor, some[0] - origin))
                .Select(aim => Settled(aim, clear)),
        ];
        Vec3[] unseen = clear;
        for (int i = 0; i < MostAims && unseen.Length > 0; i++)
        {
            PreparedSensor best = aims.MaxBy(aim => (unseen.Count(aim.Sees), clear.Count(aim.Sees)))!;
            if (i > 0 && !unseen.Any(best.Sees))
            {
                yield break;
            }

            unseen = Array.FindAll(unseen, site => !best.Sees(site));
            yield return best;
        }
    }

    /// <summary>Centring on what it sees brings more into view at the edge.</summary>
    private static PreparedSensor Settled(PreparedSensor aim, Vec3[] sites)
    {
        for (int i = 0; i < Recentrings; i++)
        {
            PreparedSensor centred = Centred(aim, Array.FindAll(sites, aim.Sees));
            if (sites.Count(centred.Sees) < sites.Count(aim.Sees))
            {
                break;
            }

            aim = centred;
        }

        return aim;
    }

    /// <summary>Aims between the outermost sites, which leaves the same margin on each side.</summary>
    private static PreparedSensor Centred(PreparedSensor sensor, Vec3[] sites)
    {
        Vec3[] directions = Array.ConvertAll(sites, site => (site - sensor.Pose.Origin).Unit);
        Vec3 mean = Vec3.Mean(directions);
        if (!(mean.Length > 0))
        {
            return sensor;
        }

        Mat3 rough = Upright(mean);
        Bounds angles = Bounds.Of(
            directions
                .Select(rough.TransposeTimes)
                .Select(d => new Vec3(Math.Atan2(d.Y, d.X), Math.Atan2(d.Z, double.Hypot(d.X, d.Y)), 0))
        );
        (double azimuth, double elevation, _) = (angles.Low + angles.High) / 2;
        return Towards(sensor, rough * new Vec3(Math.Cos(azimuth), Math.Sin(azimuth), Math.Tan(elevation)));
    }

    private static PreparedSensor Towards(PreparedSensor sensor, Vec3 direction) =>
        new(sensor.Stated.At(new Pose(sensor.Pose.Origin, Upright(direction))), sensor.Index);

    /// <summary>The x axis along a direction, and the y axis level.</summary>
    private static Mat3 Upright(Vec3 direction)
    {
        Vec3 forward = direction.Unit;
        Vec3 left = Vec3.UnitZ.Cross(forward) is { Length: > 1e-9 } level ? level.Unit : Vec3.UnitY;
        return Mat3.FromColumns(forward, left, forward.Cross(left));
    }
}
