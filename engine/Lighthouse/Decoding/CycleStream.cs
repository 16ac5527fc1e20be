using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>One cycle of sweeps. Each hit comes with the angle that its target moved between the hit and the cycle's time.</summary>
internal sealed record Cycle(double Time, (Hit Hit, double Motion)[] Hits)
{
    /// <summary>Hits of a station that has no name are left out.</summary>
    public Observation? ToObservation(string point, Func<Emitter, string?> name, Tally dropped, double startSeconds = 0)
    {
        Reading[] readings =
        [
            .. from each in Hits
            let sensor = name(each.Hit.Emitter)
            where sensor is not null
            select new Reading(sensor, Sweeps.OfAxis(each.Hit.Axis), each.Hit.Angle / Angle.Degree)
            {
                Target = each.Hit.Target,
                Uid = each.Hit.Emitter.Info?.Uid is { } id && id != sensor ? id : null,
                Motion = each.Motion / Angle.Degree,
            },
        ];
        dropped.Add("hit of a station that could not be identified", Hits.Length - readings.Length);
        return readings.Length == 0 ? null : new(point, startSeconds + Time / Signal.TickRate, readings);
    }
}

/// <summary>
/// Gathers hits into cycles, sorts out reflections, and brings all angles of a cycle to one moment. A cycle comes out when the
/// next one has ended, since a photodiode's angle is interpolated between its hits before and after.
/// </summary>
internal sealed class CycleStream(Tally dropped, Action<Cycle> emit)
{
    /// <summary>A hit further off in time says nothing about the present motion.</summary>
    private const double Reach = 0.05 * Signal.TickRate;

    /// <summary>A photodiode whose angle jumps by this much more than its neighbours', and than a spin explains, has met a reflection.</summary>
    private const double Jump = 0.02;

    private readonly List<Hit> _open = [];
    private Dictionary<(Emitter, int, string), Hit> _before = [],
        _present = [];

    public Tally Dropped => dropped;

    public void Add(in Hit hit)
    {
        _open.Add(hit);
        if (_open.Count >= Limits.ReadingsPerObservation)
        {
            dropped.Add("hit in a flood of light", _open.Count);
            _open.Clear();
        }
    }

    public void EndCycle()
    {
        var after = _open
            .GroupBy(hit => (hit.Emitter, hit.Axis))
            .SelectMany(Direct)
            .ToDictionary(hit => (hit.Emitter, hit.Axis, hit.Target));
        _open.Clear();
        Hit[] hits = [.. _present.Values.Where(hit => hit.Emitter.IsConfirmed)];
        dropped.Add("hit after a stray flash", _present.Count - hits.Length);
        if (hits.Length > 0)
        {
            double time = (hits.Min(hit => hit.Time) + hits.Max(hit => hit.Time)) / 2;
            emit(
                new(
                    time,
                    [
                        .. hits.GroupBy(hit => (hit.Emitter, hit.Axis))
                            .SelectMany(sweep => Interpolate([.. sweep], after, time)),
                    ]
                )
            );
        }

        (_before, _present) = (_present, after);
    }

    public void Finish()
    {
        EndCycle();
        EndCycle();
    }

    private static double Median(IEnumerable<double> values) =>
        values.Where(double.IsFinite).Order().ToArray() is [_, ..] sorted ? sorted[sorted.Length / 2] : double.NaN;

    /// <summary>Newton's divided differences through the hits before and after; the sweep's median rate where there are none.</summary>
    private IEnumerable<(Hit, double)> Interpolate(
        Hit[] sweep,
        Dictionary<(Emitter, int, string), Hit> after,
        double time
    )
    {
        (double Span, double Rate)[] Towards(Dictionary<(Emitter, int, string), Hit> cycle)
        {
            (double Span, double Rate)[] steps =
            [
                .. sweep.Select(hit =>
                    cycle.TryGetValue((hit.Emitter, hit.Axis, hit.Target), out Hit other)
                    && Math.Abs(other.Time - hit.Time) is < Reach and > 1e4
                        ? (other.Time - hit.Time, (other.Angle - hit.Angle) / (other.Time - hit.Time))
                        : (double.NaN, double.NaN)
                ),
            ];
            double usual = Median(steps.Select(step => step.Rate)),
                jump = Jump + 0.5 * (sweep.Max(hit => hit.Angle) - sweep.Min(hit => hit.Angle));
            return
            [
                .. steps.Select(step =>
                    Math.Abs((step.Rate - usual) * step.Span) < jump && Math.Abs(step.Rate * step.Span) < 10 * Jump
                        ? step
                        : (double.NaN, double.NaN)
                ),
            ];
        }

        ((double Span, double Rate)[] back, (double Span, double Rate)[] forth) = (Towards(_before), Towards(after));
        double[] rates =
        [
            .. sweep.Select(
                (hit, i) =>
                    double.IsNaN(back[i].Rate) ? forth[i].Rate
                    : double.IsNaN(forth[i].Rate) ? back[i].Rate
                    : double.Lerp(
                        back[i].Rate,
                        forth[i].Rate,
                        (time - hit.Time - back[i].Span) / (forth[i].Span - back[i].Span)
                    )
            ),
        ];
        double common = Median(rates) is var median && double.IsNaN(median) ? 0 : median;
        return sweep.Select((hit, i) => (hit, (double.IsNaN(rates[i]) ? common : rates[i]) * (time - hit.Time)));
    }

    /// <summary>
    /// Of several hits on one photodiode, the direct one lies with those on the other photodiodes, or else is clearly the longest.
    /// Past angles are not consulted: after a loss of sight they would lock onto the reflection.
    /// </summary>
    private IEnumerable<Hit> Direct(IEnumerable<Hit> sweep)
    {
        Hit[][] byTarget =
        [
            .. sweep.GroupBy(hit => hit.Target, (_, hits) => hits.OrderByDescending(hit => hit.Length).ToArray()),
        ];

        // Which hit came first says nothing, so a photodiode whose hits are equally long has no vote.
        double[] votes =
        [
            .. byTarget
                .Where(hits => hits.Length == 1 || hits[0].Length > hits[1].Length)
                .Select(hits => hits[0].Angle),
        ];
        double centre = Median(votes);
        double spread = Median(votes.Select(angle => Math.Abs(angle - centre)));
        foreach (Hit[] hits in byTarget)
        {
            Hit[] near =
                hits.Length == 1 || byTarget.Length < 3
                    ? hits
                    : [.. hits.Where(hit => Math.Abs(hit.Angle - centre) < 4 * spread + 0.03)];
            bool isClear = near.Length == 1 || (near.Length > 1 && near[0].Length > 1.5 * near[1].Length);
            dropped.Add(
                isClear ? "reflection" : "one of several hits on a photodiode, none clearly the direct one",
                hits.Length - (isClear ? 1 : 0)
            );
            if (isClear)
            {
                yield return near[0];
            }
        }
    }
}
