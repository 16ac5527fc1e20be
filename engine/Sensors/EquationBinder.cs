using LvmTools.Geometry;
using LvmTools.Sensors.Models;

namespace LvmTools.Sensors;

/// <summary>Checks readings against a network and a body, and turns them into equations.</summary>
/// <param name="needsPoses">False where the sensors' poses are the unknowns.</param>
internal sealed class EquationBinder(Network network, Body? body, IListener listener, bool needsPoses = true)
{
    private readonly HashSet<string> _reported = [];

    /// <summary>The equations of all usable readings. Each distinct cause for leaving one out goes to the listener once.</summary>
    public Equation[] Bind(Observation observation, out string leftOut)
    {
        leftOut = "";
        var equations = new Equation[observation.Items.Length];
        int count = 0;
        bool hasReturns = false;
        foreach (Reading reading in observation.Items)
        {
            hasReturns |= reading.Quantity == Quantity.ReturnDistance;
            if (reading.Quantity == Quantity.ReturnDistance)
            {
                continue;
            }

            if (TryBind(reading, ref equations[count]) is not { } problem)
            {
                count++;
                continue;
            }

            leftOut = $"A reading was left out. {problem.Cause}";
            if (_reported.Add(problem.Cause))
            {
                listener.OnError(problem);
            }
        }

        Array.Resize(ref equations, count);
        if (body is null)
        {
            RequireOneTarget(observation, ref equations, ref leftOut);
        }

        PairAngles(equations);
        if (hasReturns)
        {
            AttachReturns(observation, equations);
        }

        return equations;
    }

    /// <summary>The equations as they would be had each value, in users' units, been written differently.</summary>
    public static Equation[] Reinterpret(Equation[] equations, Func<Equation, double> value)
    {
        Equation[] changed =
        [
            .. equations.Select(e =>
                e with
                {
                    Value = value(e) / e.Quantity.UserScale(),
                    Model = e.Sensor.Model,
                    Partner = double.NaN,
                }
            ),
        ];
        PairAngles(changed);
        return changed;
    }

    private LvmException? TryBind(Reading reading, ref Equation equation)
    {
        LvmException Bad(string message, string? column = "sensor") => new(message, reading.Source.At(column));
        string Name() => Words.Quote(reading.Sensor);

        if (network.Find(reading.Sensor) is not { } station)
        {
            string known = Words.List(network.Sensors.Select(sensor => sensor.Name));
            return new(
                Problem.UnknownSensor,
                $"The network has no sensor {Name()}; it has {known}.",
                reading.Source.At("sensor")
            );
        }

        (Quantity quantity, double value) = (reading.Quantity, reading.Value);
        if (quantity >= Quantity.Sweep1Time)
        {
            if (station.Stated.RotationHz is not { } rate)
            {
                return Bad($"Sensor {Name()} gives sweep times, so the network must state its rotation_hz.");
            }

            (quantity, value) = (
                quantity == Quantity.Sweep1Time ? Quantity.Sweep1 : Quantity.Sweep2,
                360 * rate * value
            );
        }

        if (!station.Model.Measures(quantity))
        {
            return Bad(
                $"Sensor {Name()} is of kind {station.Stated.Kind}, which reads no {quantity.Word()}. Check its kind and sigmas in the network."
            );
        }

        if (needsPoses && !station.IsPosed)
        {
            return Bad(
                $"The pose of sensor {Name()} is not known. Fill in its position and angles, or find them with Invoke-LvmCalibration."
            );
        }

        if (!double.IsFinite(value + reading.Motion + reading.Height) || (quantity.IsLength() && value <= 0))
        {
            return Bad($"A {quantity.Word()} of sensor {Name()} is not a usable number.", null);
        }

        if (
            station.Sigma(quantity, value, reading.Sigma, reading.SigmaPpm)
            is not (> 0 and < Limits.Magnitude and var sigma)
        )
        {
            return Bad(
                $"Sensor {Name()} has no sigma above zero for its {quantity.Word()}. State one in the network or beside the reading."
            );
        }

        Target? target = body is { Targets: [var only] } && reading.Target == "" ? only : body?.Find(reading.Target);
        if (body is not null && target is null)
        {
            return Bad(
                $"The body has no target {Words.Quote(reading.Target)}; it has {Words.List(body.Targets.Select(t => t.Name))}.",
                "target"
            );
        }

        double scale = 1 / quantity.UserScale();
        equation = new Equation
        {
            Reading = reading,
            Sensor = station,
            Model = station.Model,
            Quantity = quantity,
            Value = (value + reading.Motion) * scale,
            Sigma = sigma * scale,
            Partner = double.NaN,
            TwoWay = double.NaN,
            Offset = target is null ? default : target.Position - (body?.Tip ?? default),
            Normal = target?.Normal?.Unit ?? default,
        };
        return null;
    }

    /// <summary>Readings of several targets solved as one point would give a plausible position that belongs to none of them.</summary>
    private void RequireOneTarget(Observation observation, ref Equation[] equations, ref string leftOut)
    {
        for (int i = 1; i < equations.Length; i++)
        {
            if (equations[i].Reading.Target != equations[0].Reading.Target)
            {
                leftOut = "The readings are of several targets. Give their arrangement with -Body.";
                if (_reported.Add(leftOut))
                {
                    listener.OnError(
                        new(
                            $"Point {Words.Quote(observation.Point)}: {leftOut}",
                            equations[i].Reading.Source.At("target")
                        )
                    );
                }

                equations = [];
            }
        }
    }

    /// <summary>Pairs each first angle with the next unpaired second angle of the same sensor and target.</summary>
    private static void PairAngles(Equation[] equations)
    {
        for (int i = 0; i < equations.Length; i++)
        {
            ref Equation first = ref equations[i];
            for (
                int step = 1;
                step < equations.Length && first.Quantity.IsFirstAngle() && double.IsNaN(first.Partner);
                step++
            )
            {
                ref Equation second = ref equations[(i + step) % equations.Length];
                if (
                    second.Quantity == first.Quantity + 1
                    && second.Sensor == first.Sensor
                    && double.IsNaN(second.Partner)
                    && second.Reading.Target == first.Reading.Target
                )
                {
                    if (first.Quantity == Quantity.Azimuth)
                    {
                        Regularize(ref first, ref second);
                    }

                    (first.Partner, second.Partner) = (second.Value, first.Value);
                }
            }
        }

        foreach (ref Equation lone in equations.AsSpan())
        {
            if (lone.Quantity == Quantity.Elevation && double.IsNaN(lone.Partner))
            {
                lone.Value = Math.Asin(Math.Sin(lone.Value));
            }
        }
    }

    /// <summary>Brings a face II pair to face I, and moves a pair near the sensor's axis into a frame where it is smooth.</summary>
    private static void Regularize(ref Equation azimuth, ref Equation elevation)
    {
        elevation.Value = Angle.Wrap(elevation.Value);
        if (Math.Abs(elevation.Value) > Math.PI / 2)
        {
            (azimuth.Value, elevation.Value) = (azimuth.Value + Math.PI, Angle.Wrap(Math.PI - elevation.Value));
        }

        if (ZenithFormula.IsNeeded(elevation.Value, elevation.Sigma))
        {
            azimuth.Model = elevation.Model = new SensorModel<ZenithFormula>(
                new(azimuth.Value, elevation.Value),
                [Quantity.Azimuth, Quantity.Elevation]
            );

            // Sideways, such a direction is known no better than along the elevation.
            (azimuth.Value, elevation.Value, azimuth.Sigma) = (0, 0, elevation.Sigma);
        }
    }

    private static void AttachReturns(Observation observation, Equation[] equations)
    {
        foreach (Reading back in observation.Items.Where(reading => reading.Quantity == Quantity.ReturnDistance))
        {
            int i = Array.FindIndex(equations, forth =>
                forth.Quantity == Quantity.Distance
                && double.IsNaN(forth.TwoWay)
                && forth.Reading.Sensor == back.Sensor
                && forth.Reading.Target == back.Target
            );
            if (i >= 0)
            {
                // Unless told better, take the two ways as independent and equally noisy.
                equations[i].TwoWay = back.Value - equations[i].Value;
                equations[i].TwoWaySigma = equations[i].Sensor.Sigma(back.Quantity, back.Value, back.Sigma)
                    ?? Math.Sqrt(2) * equations[i].Sigma;
            }
        }
    }
}
