using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Sensors.Noise;

namespace LvmTools.Calibration;

/// <summary>Checks a calibration's input and joins it by name.</summary>
internal sealed class SurveyBuilder
{
    private readonly CalibrationOptions _options;
    private readonly IListener _listener;
    private readonly Dictionary<string, IPoint> _control;
    private readonly Observation[] _observations;

    /// <summary>At how many moments each point was observed.</summary>
    private readonly Dictionary<string, int> _moments;

    private SurveyBuilder(IEnumerable<Observation> observations, CalibrationOptions options, IListener listener)
    {
        _options = options;
        _listener = listener;
        _control = options.Control.ByName("control");

        // A point that was measured in several goes is one point. Times tell the moments of a moving one apart.
        _observations =
        [
            .. observations
                .GroupBy(each => (each.Point, each.Time))
                .Select(same => new Observation(same.Key.Point, same.Key.Time, same.SelectMany(each => each.Items))),
        ];
        _moments = _observations.CountBy(each => each.Point).ToDictionary();
    }

    public static Survey Build(
        Network network,
        IEnumerable<Observation> observations,
        CalibrationOptions options,
        IListener listener
    )
    {
        Survey survey = new SurveyBuilder(observations, options, listener).Build(network);
        SurveyChecks.Require(survey);
        return Heights.Lift(survey);
    }

    private Survey Build(Network network)
    {
        HashSet<PreparedSensor> held = [.. _options.Hold.Select(name => network.Get(name))];
        if (held.FirstOrDefault(sensor => !sensor.IsPosed) is { } unposed)
        {
            throw CalibrationErrors.CannotHold(unposed.Name);
        }

        if (_observations.Any(each => each.Items.Any(reading => reading.Quantity == Quantity.Height)))
        {
            _listener.OnWarning(CalibrationWarnings.HeightsUnused);
        }

        var binder = new EquationBinder(network, _options.Body, _listener, needsPoses: false);
        Node[] sensors = [.. network.Prepared.Select(sensor => SensorNode(sensor, held.Contains(sensor)))];
        Node[] subjects =
        [
            .. _observations.Select((observation, i) => SubjectNode(sensors.Length + i, observation, binder)),
        ];
        if (_control.Count > 0 && !sensors.Concat(subjects).Any(node => _control.ContainsKey(node.Name)))
        {
            throw CalibrationErrors.NoControlObserved(_control.Keys);
        }

        ILookup<string, Node> byName = subjects
            .Concat(sensors.Where(sensor => !_moments.ContainsKey(sensor.Name)))
            .ToLookup(node => node.Name);
        return new(sensors, subjects, [.. _options.KnownDistances.SelectMany(known => Ties(known, byName))])
        {
            TargetErrors = _options.Body is { } body ? TargetError.Of(body) : [],
        };
    }

    /// <summary>A name that a point has too means the point.</summary>
    private Node SensorNode(PreparedSensor sensor, bool isHeld)
    {
        var node = new Node(sensor.Index, sensor.Name)
        {
            Sensor = sensor,
            StatedPose = sensor.IsPosed ? sensor.Pose : null,
            IsHeld = isHeld,
        };
        return isHeld || _moments.ContainsKey(node.Name) ? node : WithControl(node, moments: 1);
    }

    private Node SubjectNode(int index, Observation observation, EquationBinder binder)
    {
        _listener.Cancellation.ThrowIfCancellationRequested();

        // An adjustment takes errors as normal, with the mean and sigma of any learned model.
        Equation[] equations = Array.ConvertAll(binder.Bind(observation, out _), e =>
            e with
            {
                Noise = new(e.Sigma, NormalDistribution.Plain),
            }
        );
        var node = new Node(index, observation.Point)
        {
            Observation = observation,
            Equations = equations,
            Shape = _options.Body is null || equations.Length == 0 ? null : new(equations.Select(e => e.Offset)),
        };
        return WithControl(node, _moments[observation.Point]);
    }

    /// <param name="moments">How often the point was observed. Its coordinates are one piece of knowledge, shared among those.</param>
    private Node WithControl(Node node, int moments)
    {
        if (!_control.TryGetValue(node.Name, out IPoint? point))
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
            : throw CalibrationErrors.ControlWithoutCoordinates(node.Name);
    }

    /// <summary>A bar that was carried about gives one tie for each moment at which both its ends were seen.</summary>
    private Tie[] Ties(KnownDistance known, ILookup<string, Node> byName)
    {
        if (known is not { Distance: > 0, Sigma: > 0 } || known.From == known.To)
        {
            throw CalibrationErrors.BadKnownDistance(known);
        }

        // A join drops null keys, but a tuple that holds a null is a key like any other.
        static ValueTuple<double?> Moment(Node node) => new(node.Observation?.Time);
        Tie Between(Node one, Node other) => new(one.Index, other.Index, known.Distance, known.Sigma);

        Node[] from = [.. byName[known.From]];
        Node[] to = [.. byName[known.To]];
        Tie[] ties =
            from.Length == 1 && to.Length == 1
                ? [Between(from[0], to[0])]
                : [.. from.Join(to, Moment, Moment, Between)];
        if (ties.Length == 0)
        {
            string? unobserved = Array.Find([known.From, known.To], name => !byName.Contains(name));
            _listener.OnWarning(CalibrationWarnings.UnusedDistance(known, unobserved));
        }

        return ties;
    }
}
