using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Planning.Placing;

/// <summary>Finds the sites that no layout can locate, and why.</summary>
internal static class Reach
{
    /// <returns>The cause, by the index of the site.</returns>
    public static Dictionary<int, string> Causes(
        IReadOnlyList<CoverageCell> cells,
        Site[] sites,
        Site[] mounts,
        Sensor[][] stock,
        Network standing,
        PlacementOptions options,
        IListener listener
    )
    {
        // Any sensor could be aimed at the one site in question.
        PreparedSensor Mounted(Sensor type, Site mount, int index) =>
            new(type.MovedTo(mount.Position), standing.Sensors.Count + index);
        PreparedSensor[][] mounted =
        [
            .. mounts.Select((mount, i) => stock.Select(type => Mounted(type[0], mount, i)).ToArray()),
        ];
        Dictionary<int, string> causes = [];
        foreach (int i in Enumerable.Range(0, sites.Length).Where(i => !cells[i].CanLocate))
        {
            listener.Cancellation.ThrowIfCancellationRequested();
            listener.OnProgress("Examining points that are not located", (double)i / sites.Length);
            Site site = sites[i];
            (PreparedSensor Sensor, Visibility Visibility)[][] views =
            [
                .. mounted.Select(types =>
                    Array.ConvertAll(types, sensor => (sensor, ViewFrom(sensor, site, options.Obstacle)))
                ),
            ];
            PreparedSensor[] fixedOnes = Array.FindAll(standing.Prepared, sensor =>
                site.IsSeenBy(sensor, options.Obstacle)
            );
            List<Sighting> all = [];
            fixedOnes.ToList().ForEach(sensor => Sighting.Add(all, sensor, site.Position));
            int mostReadings =
                all.Count + stock.Sum(type => type.Length * new PreparedSensor(type[0], 0).Model.Quantities.Count);
            foreach (
                (PreparedSensor sensor, _) in views
                    .SelectMany(each => each)
                    .Where(view => view.Visibility == Visibility.Seen)
            )
            {
                Sighting.Add(all, sensor, site.Position);
            }

            if (!Information.None.With([.. all]).Locates(out _))
            {
                causes[i] = PlanMessages.Unreachable(
                    [.. views.Select(types => types.Max(view => view.Visibility))],
                    fixedOnes.Length
                );
            }
            else if (mostReadings < 3)
            {
                causes[i] = PlanMessages.TooFewSensors;
            }
        }

        return causes;
    }

    private static Visibility ViewFrom(PreparedSensor sensor, Site site, Obstacle? obstacle) =>
        site.From(sensor, obstacle) is var visibility && visibility == Visibility.OutOfView && Aiming.IsNeeded(sensor)
            ? Visibility.Seen
            : visibility;
}
