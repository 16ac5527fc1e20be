using System.Globalization;
using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;

namespace LvmTools.Lighthouse;

/// <summary>A base station that was heard in a capture.</summary>
public sealed class LighthouseStation
{
    internal LighthouseStation(Sensor sensor, int? firmware, int hits) =>
        (Sensor, Firmware, Hits) = (sensor, firmware, hits);

    /// <summary>Eight hex digits; empty where no info block was received.</summary>
    public string Id => Sensor.Uid ?? "";

    /// <summary>Its name in the network and the readings: the id, or else the channel.</summary>
    public string Name => Sensor.Name;
    public SensorKind Kind => Sensor.Kind;

    /// <summary>Version 2: from 0 to 15. Version 1: 0 for the station that flashes first.</summary>
    public int Channel => Sensor.Channel ?? 0;
    public int? Firmware { get; }
    public int Hits { get; }

    internal Sensor Sensor { get; }

    public override string ToString() => Name;
}

/// <summary>A decoded recording of one body's photodiodes.</summary>
public sealed class LighthouseCapture
{
    /// <summary>Names the stations, now that all that they broadcast is known.</summary>
    internal LighthouseCapture(
        string path,
        string point,
        List<Cycle> cycles,
        Tally dropped,
        Body? body,
        IListener listener
    )
    {
        (Path, Body) = (path, body);
        cycles = SplitAtSwaps(cycles, dropped, listener);
        Dictionary<Emitter, int> hits = cycles
            .SelectMany(cycle => cycle.Hits)
            .CountBy(each => each.Hit.Emitter)
            .ToDictionary();
        Dictionary<Emitter, string?> names = hits.Keys.ToDictionary(
            emitter => emitter,
            emitter => NameOf(emitter, hits.Keys)
        );
        Stations = names
            .Where(each => each.Value is not null)
            .GroupBy(each => each.Value!, each => each.Key)
            .OrderBy(same => same.Max(emitter => emitter.Channel))
            .Select((same, order) => Describe(same.Key, [.. same], order, same.Sum(emitter => hits[emitter])))
            .ToFlatList();
        Network = new(Stations.Select(station => station.Sensor));
        Observations = cycles
            .Select(cycle => cycle.ToObservation(point, emitter => names[emitter], dropped))
            .OfType<Observation>()
            .ToFlatList();
        dropped.Add("info block with a wrong checksum", hits.Keys.Sum(emitter => emitter.Ootx.DamagedFrames));
        Dropped = dropped.ToList();
        foreach (LighthouseStation station in Stations.Where(station => station.Id == ""))
        {
            listener.OnWarning(
                $"{path}: Station {station.Name} sent no whole info block, so it is taken as ideal; a real one is off by up to a degree. A block takes 3 s (version 1) or 9 s (version 2)  of sight."
            );
        }

        if (dropped.Total > 0.01 * hits.Values.Sum())
        {
            listener.OnWarning(
                Invariant($"{path}: {Stations.Sum(station => station.Hits)} hits were kept. Dropped: {Dropped}.")
            );
        }
    }

    /// <summary>A capture of what a live device has decoded.</summary>
    /// <param name="name">Stands for the path in messages.</param>
    public LighthouseCapture(string name, Network network, IEnumerable<Observation> observations)
    {
        (Path, Observations, Dropped) = (name, observations.ToFlatList(), FlatList<Dropped>.None);
        Network =
            network is not null && Observations.Count > 0
                ? network
                : throw new LvmException("No sweep of a Lighthouse station was seen.", new(name));
        Stations = network
            .Sensors.Select(sensor => new LighthouseStation(
                sensor,
                null,
                Observations.Sum(each => each.Items.Count(reading => reading.Sensor == sensor.Name))
            ))
            .ToFlatList();
    }

    public string Path { get; }
    public FlatList<LighthouseStation> Stations { get; }

    /// <summary>The stations with their factory calibration. The first stands at the origin; a calibration finds the others.</summary>
    public Network Network { get; }

    /// <summary>One per cycle of sweeps. Times count from the first pulse.</summary>
    public FlatList<Observation> Observations { get; }

    /// <summary>The body that the recording describes, if it does.</summary>
    public Body? Body { get; }
    public FlatList<Dropped> Dropped { get; }

    public override string ToString() =>
        $"{Words.Count(Observations.Count, "cycle")} of {Words.List(Stations.Select(station => station.Name))}";

    private List<Cycle> SplitAtSwaps(List<Cycle> cycles, Tally dropped, IListener listener)
    {
        Emitter[] swapped =
        [
            .. cycles
                .SelectMany(cycle => cycle.Hits)
                .Select(each => each.Hit.Emitter)
                .Distinct()
                .Where(emitter => emitter.Ootx.Broadcasts.Count > 1),
        ];
        foreach (Emitter emitter in swapped)
        {
            listener.OnWarning(
                Invariant(
                    $"{Path}: Channel {emitter.Channel} was held by {Words.List(emitter.Ootx.Broadcasts.Select(each => each.Info.Uid))} in turn. They count as different stations."
                )
            );
        }

        Cycle Split(Cycle cycle)
        {
            (Hit, double)[] hits =
            [
                .. from each in cycle.Hits
                let station = each.Hit.Emitter.At(each.Hit.Time)
                where station is not null
                select (each.Hit with { Emitter = station }, each.Motion),
            ];
            dropped.Add("hit while one station replaced another", cycle.Hits.Length - hits.Length);
            return cycle with { Hits = hits };
        }

        return swapped.Length == 0 ? cycles : cycles.ConvertAll(Split);
    }

    /// <summary>A station that was lost and found again is the same one if it holds the same channel.</summary>
    private static string? NameOf(Emitter emitter, IReadOnlyCollection<Emitter> all)
    {
        int? channel = emitter.Channel ?? (all.Count == 1 ? 0 : null);
        string[] ids =
        [
            .. all.Where(other =>
                    other == emitter || (emitter.Info is null && channel is not null && other.Channel == channel)
                )
                .Select(other => other.Info?.Uid)
                .OfType<string>()
                .Distinct(),
        ];
        return ids is [var id] ? id
            : ids.Length == 0 ? channel?.ToString(CultureInfo.InvariantCulture)
            : null;
    }

    private static LighthouseStation Describe(string name, Emitter[] emitters, int order, int hits)
    {
        Emitter best = Array.FindLast(emitters, emitter => emitter.Info is not null) ?? emitters[0];
        return new(best.ToSensor(name, isOrigin: order == 0), best.Info?.Firmware, hits);
    }
}
