using LvmTools.Statistics;

namespace LvmTools.Sensors;

/// <summary>The sensors in use, posed in one frame.</summary>
public sealed class Network
{
    private readonly Dictionary<string, PreparedSensor> _byName = new(StringComparer.Ordinal),
        _byAlias;

    public Network(IEnumerable<Sensor> sensors)
        : this(sensors, null) { }

    internal Network(IEnumerable<Sensor> sensors, CovarianceMatrix? covariance, string? source = null)
    {
        Sensors = sensors.ToFlatList();
        if (Sensors.Count > Limits.Sensors)
        {
            throw Limits.Exceeded("The number of sensors", Limits.Sensors);
        }

        Prepared = [.. Sensors.Select((sensor, index) => new PreparedSensor(sensor, index) { Source = source })];
        foreach (PreparedSensor station in Prepared)
        {
            if (!_byName.TryAdd(station.Name, station))
            {
                throw new LvmException($"Two sensors are named {Words.Quote(station.Name)}. Rename one of them.");
            }
        }

        // Captures name a station by its id and live decks by its channel, whatever the network calls it.
        _byAlias = Prepared
            .SelectMany(
                station => new[] { station.Stated.Uid, Invariant($"{station.Stated.Channel}") },
                (station, alias) => (station, alias)
            )
            .GroupBy(each => each.alias ?? "", each => each.station)
            .Where(same => same.Key != "" && same.Count() == 1)
            .ToDictionary(same => same.Key, same => same.First());
        (Covariance, Source) = (covariance, source);
    }

    public FlatList<Sensor> Sensors { get; }

    /// <summary>
    /// The covariance of the poses from a calibration, or null. Each sensor has six rows: its shift in millimetres, then its
    /// turn about the global x, y and z axes in radians.
    /// </summary>
    public CovarianceMatrix? Covariance { get; }

    internal PreparedSensor[] Prepared { get; }

    /// <summary>The file that the network was read from.</summary>
    internal string? Source { get; }

    public override string ToString() => Words.Count(Sensors.Count, "sensor");

    internal PreparedSensor? Find(string name) => _byName.GetValueOrDefault(name) ?? _byAlias.GetValueOrDefault(name);

    internal PreparedSensor Get(string name, Place place = default) =>
        Find(name)
        ?? throw new LvmException(
            Problem.UnknownSensor,
            $"The network has no sensor {Words.Quote(name)}; it has {Words.List(_byName.Keys)}.",
            place
        );

    /// <summary>Throws unless every sensor's pose is known.</summary>
    internal void RequirePoses()
    {
        if (Prepared.Where(station => !station.IsPosed).Select(station => station.Name).ToArray() is [_, ..] unknown)
        {
            throw new LvmException(
                $"The pose of {Words.List(unknown)} is not known. Fill it in, or find it with Invoke-LvmCalibration."
            );
        }
    }
}
