using System.Runtime.CompilerServices;
using LvmTools.Geometry;

namespace LvmTools.Sensors.Models;

/// <summary>A sensor's formula behind plain virtual calls, which cost far less than generic virtual ones.</summary>
internal abstract class SensorModel(Quantity[] quantities)
{
    /// <summary>200 µrad, in degrees. Real stations leave pose residuals of 25 to 220 µrad, most of it systematic.</summary>
    private const double LighthouseSigma = 200e-6 / Angle.Degree;

    public IReadOnlyList<Quantity> Quantities { get; } = quantities;

    public bool HasOrientation { get; } = quantities is not [Quantity.Distance];

    /// <summary>The sigma in degrees for a sensor that states none, where the kind has a typical one.</summary>
    public double? DefaultSigma { get; private init; }

    /// <summary>The full field of view in degrees, for a sensor that states none.</summary>
    public (double Azimuth, double Elevation) View { get; private init; } = (360, 180);

    /// <summary>Whether the instrument gives its angles from 0 to 360° and not about zero.</summary>
    public bool CountsFromZero { get; private init; }

    /// <summary>The one place that maps kinds to formulas.</summary>
    public static SensorModel For(Sensor sensor) =>
        sensor.Kind switch
        {
            SensorKind.Distance => new SensorModel<PolarFormula>(default, [Quantity.Distance]),
            SensorKind.Angular => new SensorModel<PolarFormula>(default, [Quantity.Azimuth, Quantity.Elevation]),
            SensorKind.Polar => new SensorModel<PolarFormula>(
                default,
                [Quantity.Distance, Quantity.Azimuth, Quantity.Elevation]
            ),
            SensorKind.RotaryLaser => new SensorModel<RotaryLaserFormula>(
                new(sensor),
                [Quantity.Sweep1, Quantity.Sweep2]
            )
            {
                // A plane tilted by φ from the axis reaches elevations up to 90° − φ.
                View = (360, 2 * (89.5 - Math.Max(Math.Abs(sensor.Tilt1 ?? 0), Math.Abs(sensor.Tilt2 ?? 0)))),
                CountsFromZero = true,
            },
            SensorKind.LighthouseV1 => new SensorModel<LighthouseV1Formula>(
                new(sensor.Factory1 ?? default, sensor.Factory2 ?? default),
                [Quantity.Sweep1, Quantity.Sweep2]
            )
            {
                View = (110, 90),
                DefaultSigma = LighthouseSigma,
            },
            SensorKind.LighthouseV2 => new SensorModel<LighthouseV2Formula>(
                new(sensor.Factory1 ?? default, sensor.Factory2 ?? default),
                [Quantity.Sweep1, Quantity.Sweep2]
            )
            {
                View = (150, 110),
                DefaultSigma = LighthouseSigma,
            },
            _ => throw new LvmException($"Sensor {Words.Quote(sensor.Name)} is of an unknown kind."),
        };

    public bool Measures(Quantity quantity) => (Mask & (1 << (int)quantity)) != 0;

    /// <summary>Hands the formula over under its own type, so that a loop can be compiled around it.</summary>
    public abstract TResult Accept<TResult>(IFormulaVisitor<TResult> visitor);

    public abstract double Predict(Quantity quantity, in Vec3 local, out Vec3 gradient);

    public abstract Vec3 Plane(Quantity quantity, double value, double partner, out double offset);

    /// <summary>The unit direction towards the target that a pair of angles gives.</summary>
    public Vec3 Direction(double first, double second)
    {
        Quantity a = Quantities[^2],
            b = Quantities[^1];
        Vec3 line = Plane(a, first, second, out _).Cross(Plane(b, second, first, out _)).Unit;

        // The two planes meet in a whole line; only one half of it gives the readings.
        const double Far = 1e4;
        double Misfit(Vec3 p) =>
            Math.Abs(Angle.Wrap(Predict(a, p, out _) - first)) + Math.Abs(Angle.Wrap(Predict(b, p, out _) - second));
        return Misfit(Far * line) <= Misfit(-Far * line) ? line : -line;
    }

    private int Mask { get; } = quantities.Sum(quantity => 1 << (int)quantity);
}

internal sealed class SensorModel<TFormula>(TFormula formula, Quantity[] quantities) : SensorModel(quantities)
    where TFormula : struct, ISensorFormula
{
    public override TResult Accept<TResult>(IFormulaVisitor<TResult> visitor) => visitor.Visit(formula);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Predict(Quantity quantity, in Vec3 local, out Vec3 gradient)
    {
        double value = formula.Predict<Scalar>(quantity, local, out Vec3<Scalar> g).Value;
        gradient = new(g.X.Value, g.Y.Value, g.Z.Value);
        return value;
    }

    public override Vec3 Plane(Quantity quantity, double value, double partner, out double offset)
    {
        Vec3<Scalar> normal = formula.Plane<Scalar>(quantity, value, partner, out Scalar distance);
        offset = distance.Value;
        return new(normal.X.Value, normal.Y.Value, normal.Z.Value);
    }
}
