using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Planning.Placing;

/// <summary>One type of sensor on one mount with one aim, and what it would read of each site.</summary>
internal sealed class Candidate
{
    private readonly Sighting[] _sightings;

    /// <summary>Where each site's sightings begin.</summary>
    private readonly int[] _starts;

    /// <param name="isClear">For each site, whether the line to the mount is free.</param>
    public Candidate(int type, int mount, PreparedSensor sensor, Site[] sites, bool[] isClear)
    {
        Type = type;
        Mount = mount;
        Sensor = sensor;
        _starts = new int[sites.Length + 1];
        List<Sighting> sightings = [];
        for (int i = 0; i < sites.Length; i++)
        {
            if (isClear[i] && sensor.Sees(sites[i].Position))
            {
                Sighting.Add(sightings, sensor, sites[i].Position);
            }

            _starts[i + 1] = sightings.Count;
        }

        _sightings = [.. sightings];
    }

    public int Type { get; }
    public int Mount { get; }
    public PreparedSensor Sensor { get; }

    public ReadOnlySpan<Sighting> this[int site] => _sightings.AsSpan(_starts[site].._starts[site + 1]);

    /// <summary>Every type on a mount, with each of its aims.</summary>
    /// <param name="index">Tells this mount's sightings from those of all other sensors.</param>
    public static IEnumerable<Candidate> On(
        int mount,
        Vec3 position,
        int index,
        Sensor[] types,
        Site[] sites,
        Obstacle? obstacle
    )
    {
        bool[] isClear = Array.ConvertAll(sites, site =>
            site.Faces(position) && obstacle?.Hides(site.Position, position) != true
        );
        for (int type = 0; type < types.Length; type++)
        {
            var mounted = new PreparedSensor(types[type].MovedTo(position), index);
            Vec3[] clear = [.. sites.Where((_, i) => isClear[i]).Select(site => site.Position).Where(mounted.Reaches)];
            foreach (PreparedSensor aimed in Aiming.Aims(mounted, clear))
            {
                yield return new(type, mount, aimed, sites, isClear);
            }
        }
    }
}
