using LvmTools.Geometry;
using LvmTools.Sensors.Models;

namespace LvmTools.Sensors.Parameters;

/// <summary>The values of one sensor's parameters, in internal units, and what they do to its readings together.</summary>
internal sealed class Corrections
{
    public static readonly Corrections None = new([]);

    /// <summary>Those that are not zero.</summary>
    private readonly (ParameterKind Kind, double Value)[] _terms;

    private Corrections((ParameterKind Kind, double Value)[] terms) => _terms = terms;

    public bool IsEmpty => _terms.Length == 0;

    /// <summary>Those that a sensor states. One that cannot apply to it is a mistake, and is refused.</summary>
    public static Corrections Of(PreparedSensor sensor)
    {
        Corrections corrections = None;
        foreach (ParameterKind kind in ParameterKind.All)
        {
            double value = (kind.Read(sensor.Stated) ?? 0) / kind.UserScale;
            if (value == 0)
            {
                continue;
            }

            string owner = $"Sensor {Words.Quote(sensor.Name)}";
            if (!kind.AppliesTo(sensor))
            {
                throw new LvmException(
                    $"{owner} reads no {kind.Correction.Quantity.Info().Word}, so it cannot have a {kind.Column}."
                );
            }

            // A gain of zero or less would make the readings shrink as the target moves away.
            double gain = 1 + value * kind.Correction.PerUnit(new(0, 0, 1)).ByIdeal;
            corrections =
                gain > 0
                    ? corrections.With(kind, value)
                    : throw new LvmException($"{owner} has a {kind.Column} that no instrument can have.");
        }

        return corrections;
    }

    public double ValueOf(ParameterKind kind) => Array.Find(_terms, term => ReferenceEquals(term.Kind, kind)).Value;

    public Corrections With(ParameterKind kind, double value) =>
        new([.. _terms.Where(term => !ReferenceEquals(term.Kind, kind)), (kind, value)]);

    public bool DependOnElevation(Quantity quantity)
    {
        foreach ((ParameterKind kind, _) in _terms)
        {
            if (kind.Correction.Quantity == quantity && kind.Correction.DependsOnElevation)
            {
                return true;
            }
        }

        return false;
    }

    public Effect Total(Quantity quantity, in Sight sight)
    {
        Effect total = default;
        foreach ((ParameterKind kind, double value) in _terms)
        {
            if (kind.Correction.Quantity == quantity)
            {
                total = total.Plus(value, kind.Correction.PerUnit(sight));
            }
        }

        return total;
    }

    /// <summary>From an ideal reading of a target in the sensor's frame, and its gradient, to those of the real instrument.</summary>
    public double Apply(Quantity quantity, int face, in Vec3 local, double ideal, ref Vec3 gradient)
    {
        if (quantity.Info().IsReducedFrom is { } slope)
        {
            double gain = 1 + Total(slope, new(local.Length, 0, face)).Value / local.Length;
            gradient = gain * gradient;
            return gain * ideal;
        }

        Vec3 byElevation = default;
        double elevation = DependOnElevation(quantity)
            ? SensorModel.Polar.Predict(Quantity.Elevation, local, out byElevation)
            : 0;
        Effect effect = Total(quantity, new(ideal, elevation, face));
        gradient = (1 + effect.ByIdeal) * gradient + effect.ByElevation * byElevation;
        return ideal + effect.Value;
    }

    /// <summary>What an ideal instrument would have read. The effect is linear in that, so one step is exact.</summary>
    public double ToIdeal(Quantity quantity, double measured, double elevation = 0, int face = 1)
    {
        Effect effect = Total(quantity, new(measured, elevation, face));
        return measured - effect.Value / (1 + effect.ByIdeal);
    }
}
