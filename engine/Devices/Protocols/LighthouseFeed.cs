using System.Globalization;
using LvmTools.Lighthouse.Decoding;
using LvmTools.Sensors;

namespace LvmTools.Devices.Protocols;

/// <summary>Makes observations of a live Lighthouse decoder's cycles. Stations are named by channel, since their ids come only later.</summary>
internal sealed class LighthouseFeed
{
    private readonly SortedDictionary<int, Emitter> _stations = [];
    private readonly Func<string, string> _rename;
    private readonly Queue<string> _warnings;
    private readonly Dictionary<int, string> _ids = [];

    public LighthouseFeed(Tally dropped, Queue<Arrival> ready, Func<string, string> rename, Queue<string> warnings)
    {
        _rename = rename;
        _warnings = warnings;
        Cycles = new(dropped, cycle =>
        {
            if (cycle.ToObservation(Decoder.DefaultPoint, Name, dropped, Start) is { } observation)
            {
                ready.Enqueue(new(observation.Time!.Value, observation));
            }
        });
    }

    public CycleStream Cycles { get; }

    /// <summary>The host's time of the decoder's first pulse.</summary>
    public double Start { get; set; }

    /// <summary>The stations heard so far, with their factory calibration once it has arrived. The first stands at the origin.</summary>
    public Network? Network =>
        _stations.Count == 0
            ? null
            : new(_stations.Values.Select((emitter, order) => emitter.ToSensor(Name(emitter)!, isOrigin: order == 0)));

    private string? Name(Emitter emitter)
    {
        if (emitter.Channel is not { } channel)
        {
            return null;
        }

        if (!_stations.TryGetValue(channel, out Emitter? known) || (known != emitter && emitter.Info is not null))
        {
            _stations[channel] = emitter;
        }

        if (emitter.Info?.Uid is { } id)
        {
            if (_ids.GetValueOrDefault(channel, id) != id)
            {
                _warnings.Enqueue(
                    Invariant(
                        $"The station on channel {channel} was {_ids[channel]} and is now {id}. Readings of the last ten seconds may be either's."
                    )
                );
            }

            _ids[channel] = id;
        }

        return _rename(channel.ToString(CultureInfo.InvariantCulture));
    }
}
