using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Checks a calibration's input and joins it by name.</summary>
internal static class SurveyBuilder
{
    public static Survey Build(
        Network network,
        IEnumerable<Observation> observations,
        CalibrationOptions options,
        IListener listener
    )
    {
        Dictionary<string, IPoint> control = options.Control.ByName("control");
        HashSet<PreparedSensor> held = [.. options.Hold.Select(name => network.Get(name))];
        if (held.FirstOrDefault(station => !station.IsPosed) is { } unposed)
        {
            throw new LvmException(
                $"Sensor {Words.Quote(unposed.Name)} cannot be held, since the network gives no pose for it."
            );
        }

        // A point that was measured in several goes is one point. Times tell the moments of a moving one apart.
        Observation[] joined =
        [
            .. observations
                .GroupBy(each => (each.Point, each.Time))
                .Select(same => new Observation(same.Key.Point, same.Key.Time, same.SelectMany(each => each.Items))),
        ];
        Dictionary<string, int> moments = joined.CountBy(each => each.Point).ToDictionary();
        var binder = new EquationBinder(network, options.Body, listener, needsPoses: false);
        Node[] sensors =
        [
            .. network
                .Prepared.Select(station => new Node(station.Index, station.Name)
                {
                    Sensor = station,
                    IsHeld = held.Contains(station),
                })
                .Select(node => node.IsHeld || moments.ContainsKey(node.Name) ? node : Controlled(node, control, 1)),
        ];
        Node[] subjects =
        [
            .. joined.Select(
                (observation, i) =>
                {
                    listener.Cancellation.ThrowIfCancellationRequested();
                    Equation[] equations = binder.Bind(observation, out _);
                    BodyShape? shape =
                        options.Body is null || equations.Length == 0 ? null : new(equations.Select(e => e.Offset));
                    var node = new Node(sensors.Length + i, observation.Point)
                    {
                        Observation = observation,
                        Equations = equations,
                        Shape = shape,
                    };
                    return Controlled(node, control, moments[observation.Point]);
                }
            ),
        ];
        if (control.Count > 0 && !sensors.Concat(subjects).Any(node => control.ContainsKey(node.Name)))
        {
            throw new LvmException(
                $"None of the control points, {Words.List(control.Keys)}, was observed. Check their names."
            );
        }

        ILookup<string, Node> byName = subjects
            .Concat(sensors.Where(sensor => !moments.ContainsKey(sensor.Name)))
            .ToLookup(node => node.Name);
        return new(sensors, subjects, [.. options.KnownDistances.SelectMany(known => Ties(known, byName, listener))]);
    }

    /// <param name="moments">How often the point was observed. Its coordinates are one piece of knowledge, shared among those.</param>
    private static Node Controlled(Node node, Dictionary<string, IPoint> control, int moments)
    {
        if (!control.TryGetValue(node.Name, out IPoint? point))
        {
            return node;
        }

        Sym3? covariance = point.Covariance?.ToSym3() is { Trace: > 0 } known ? moments * known : null;
        return point.Position().IsFinite
            ? node with
            {
                Control = point.Position(),
                ControlCovariance = covariance,
            }
            : throw new LvmException($"Control point {Words.Quote(node.Name)} has no coordinates.");
    }

    /// <summary>A bar that was carried about gives one tie for each moment at which both its ends were seen.</summary>
    private static Tie[] Ties(KnownDistance known, ILookup<string, Node> byName, IListener listener)
    {
        if (known is not { Distance: > 0, Sigma: > 0 } || known.From == known.To)
        {
            throw new LvmException(
                $"The known distance {known} needs two different ends, and a length and a sigma above zero.",
                known.Source.At(null)
            );
        }

        (Node[] from, Node[] to) = ([.. byName[known.From]], [.. byName[known.To]]);
        IEnumerable<(Node From, Node To)> pairs = (from, to) is ([var a], [var b])
            ? [(a, b)]
            : from.Join(
                to,
                node => (node.Observation?.Time, 0),
                node => (node.Observation?.Time, 0),
                (one, other) => (one, other)
            );
        Tie[] ties = [.. pairs.Select(pair => new Tie(pair.From.Index, pair.To.Index, known.Distance, known.Sigma))];
        if (ties.Length == 0)
        {
            string why =
                from.Length == 0 || to.Length == 0
                    ? $"{Words.Quote(from.Length == 0 ? known.From : known.To)} was not observed"
                    : "its ends were never seen at the same time";
            listener.OnWarning($"The known distance {known} is not used, since {why}.");
        }

        return ties;
    }
}
