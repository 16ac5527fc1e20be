using LvmTools.Diagnostics;
using LvmTools.Diagnostics.Watching;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Campaigns;

/// <summary>
/// The watch over a campaign's attempts. Its state is never stored: the same attempts in the same order give it again,
/// so nothing can be lost or half written.
/// </summary>
internal sealed class CampaignWatch(
    Network network,
    CampaignOptions options,
    Func<string, Vec3?> near,
    IListener listener
)
{
    private readonly NetworkWatch _watch = new(
        network,
        new() { Body = options.Body },
        new() { Alpha = options.Alpha },
        listener
    );
    private readonly List<Attempt> _attempts = [];

    /// <summary>Under a newer network the stored events no longer apply, and those that the watch now finds do.</summary>
    public bool IsRecomputing { get; init; }

    public Network Network => _watch.Network;

    public Verdict Observe(Observation observation) => _watch.Observe(observation, near(observation.Point));

    /// <summary>Takes note of an attempt, and marks the earlier ones that its events reach back to.</summary>
    /// <param name="verdict">What <see cref="Observe"/> has just made of it.</param>
    public void Add(Attempt attempt, Verdict verdict)
    {
        attempt.Watched = attempt.IsWatched ? verdict : null;
        FlatList<NetworkEvent> events = IsRecomputing ? verdict.Events : attempt.Events;
        foreach (NetworkEvent found in events.Where(found => found.Kind != NetworkEventKind.Silent))
        {
            foreach (Attempt earlier in _attempts.TakeLast(found.Reach))
            {
                Verdict again = _watch.Reconsider(earlier.Observation, near(earlier.Point), verdict);
                earlier.Watched =
                    found.Kind == NetworkEventKind.NeedsCalibration ? again.Doubted(WatchMessages.Uncalibrated) : again;
                earlier.MarkedBy = found;
            }
        }

        _attempts.Add(attempt);
    }
}
