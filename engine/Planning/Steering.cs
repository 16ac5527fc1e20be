using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Planning;

/// <summary>Tells an operator why a point is weak, and where one more sensor would help most.</summary>
internal static class Steering
{
    private const int Directions = 300;

    /// <summary>A direction within 25° of a hidden sensor is probably blocked too.</summary>
    private const double CosineOfShadow = 0.906;

    /// <summary>Nobody mounts a sensor to better than this many millimetres by eye.</summary>
    private const double Rounding = 100;

    /// <param name="position">Where the point is thought to be; unknown if nothing says.</param>
    /// <param name="doubtful">Sensors whose readings cannot be relied on here.</param>
    public static string Advise(
        Network network,
        Observation observation,
        Vec3 position,
        IReadOnlyCollection<string> doubtful
    )
    {
        HashSet<PreparedSensor?> heard = [.. observation.Items.Select(reading => network.Find(reading.Sensor))];
        PreparedSensor[] silent = [.. network.Prepared.Where(sensor => !heard.Contains(sensor))];
        if (!position.IsFinite)
        {
            return silent.Length == 0 ? "" : $"There is no reading from {Names(silent)}, which may be hidden.";
        }

        PreparedSensor[] hidden = Array.FindAll(silent, sensor => sensor.Sees(position));
        PreparedSensor[] healthy =
        [
            .. network.Prepared.Where(sensor => heard.Contains(sensor) && !doubtful.Contains(sensor.Name)),
        ];
        string?[] sentences =
        [
            hidden.Length == 0 ? null : $"{Names(hidden)} should see it but gave no reading: check the line of sight.",
            hidden.Length == silent.Length ? null : $"It is out of range or view of {Names(silent.Except(hidden))}.",
            BestAddition(network, healthy, hidden, position),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    private static string Names(IEnumerable<PreparedSensor> sensors) =>
        Words.List(sensors.Select(sensor => sensor.Name));

    /// <summary>Tries the commonest kind of sensor all round the point, at the distance of the others and not below it.</summary>
    private static string? BestAddition(
        Network network,
        PreparedSensor[] healthy,
        PreparedSensor[] hidden,
        Vec3 position
    )
    {
        PreparedSensor[] models = healthy.Length > 0 ? healthy : network.Prepared;
        Sensor model = models.GroupBy(sensor => sensor.System).MaxBy(system => system.Count())!.First().Stated;
        double range = Math.Min(
            models.Average(sensor => sensor.Pose.Origin.DistanceTo(position)),
            model.MaxRange ?? double.MaxValue
        );
        static double Round(double value) => Math.Round(value / Rounding) * Rounding;
        Vec3[] places =
        [
            .. Vec3.Directions(Directions)
                .Where(direction => direction.Z > 0)
                .Select(direction => network.IsPlanar ? (direction with { Z = 0 }).Unit : direction)
                .Where(direction =>
                    !hidden.Any(sensor => (sensor.Pose.Origin - position).Unit.Dot(direction) > CosineOfShadow)
                )
                .Select(direction => position + range * direction)
                .Select(place => new Vec3(Round(place.X), Round(place.Y), Round(place.Z))),
        ];
        (bool, bool, double, double) Merit(Vec3 place)
        {
            var added = new PreparedSensor(
                model.At(new Pose(place, Rotations.Between(Vec3.UnitX, (position - place).Unit))),
                network.Sensors.Count
            );
            var cell = new CoverageCell(new("", position), [.. healthy, added], network.IsPlanar);

            // Where one more cannot locate the point, the best place is the farthest from the others.
            double apart = healthy.Select(sensor => sensor.Pose.Origin.DistanceTo(place)).DefaultIfEmpty().Min();
            return cell.CanLocate ? (true, cell.CanName, -cell.HiddenError, -cell.Sigma) : (false, false, 0, apart);
        }

        return places.Length == 0
            ? null
            : $"One more sensor like {model.Name} would help most near {places.MaxBy(Merit)}.";
    }
}
