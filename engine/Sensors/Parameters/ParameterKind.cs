using LvmTools.Geometry;

namespace LvmTools.Sensors.Parameters;

/// <summary>The instrument errors that a calibration can be asked for.</summary>
public enum ParameterGroup
{
    RangeOffset,
    RangeScale,

    /// <summary>Collimation, trunnion tilt and vertical index.</summary>
    AxisErrors,
}

/// <summary>
/// A property of a sensor other than its pose. For the true distance d and the shaft angles a and e of an ideal
/// instrument, with e running past 90° in face II:
/// distance = d·(1 + scale) + offset, azimuth = a − collimation/cos e + trunnion·tan e, elevation = e + index.
/// Bringing face II to face I turns the sign of all three angle terms.
/// </summary>
internal sealed record ParameterKind(string Name, ParameterGroup Group, ICorrection Correction)
{
    private const string BothFaces = "readings of the same points in both faces";

    public static readonly ParameterKind RangeOffset = new(
        "RangeOffset",
        ParameterGroup.RangeOffset,
        new OffsetCorrection()
    )
    {
        Column = "range_offset_mm",
        Unit = "mm",
        UserScale = 1,
        PlausibleSize = 1000,
        Read = sensor => sensor.RangeOffset,
        Write = (sensor, value) => sensor with { RangeOffset = value },
        DeterminedBy = "points that are measured from opposite sides, or a known distance along the line of sight",
    };

    public static readonly ParameterKind RangeScale = new(
        "RangeScale",
        ParameterGroup.RangeScale,
        new ScaleCorrection()
    )
    {
        Column = "range_scale_ppm",
        Unit = "ppm",
        UserScale = 1e6,
        PlausibleSize = 0.1,
        Read = sensor => sensor.RangeScale,
        Write = (sensor, value) => sensor with { RangeScale = value },
        DeterminedBy = "an outside length: -KnownDistance, -Body, or two control points",
    };

    public static readonly ParameterKind Collimation = AxisError("Collimation", new CollimationCorrection()) with
    {
        Column = "collimation_arcsec",
        Read = sensor => sensor.Collimation,
        Write = (sensor, value) => sensor with { Collimation = value },
    };

    public static readonly ParameterKind Trunnion = AxisError("Trunnion", new TrunnionCorrection()) with
    {
        Column = "trunnion_arcsec",
        Read = sensor => sensor.Trunnion,
        Write = (sensor, value) => sensor with { Trunnion = value },
        DeterminedBy = BothFaces + ", along both steep and level sights",
    };

    public static readonly ParameterKind Index = AxisError("Index", new IndexCorrection()) with
    {
        Column = "index_arcsec",
        Read = sensor => sensor.Index,
        Write = (sensor, value) => sensor with { Index = value },
    };

    public static IReadOnlyList<ParameterKind> All { get; } = [RangeOffset, RangeScale, Collimation, Trunnion, Index];

    /// <summary>Its header in a network table.</summary>
    public string Column { get; private init; } = "";

    public string Unit { get; private init; } = "";

    /// <summary>Users' units per internal unit (millimetres, radians, or a plain ratio).</summary>
    public double UserScale { get; private init; }

    /// <summary>In internal units, about the largest that a working instrument has. A sigma near this says nothing.</summary>
    public double PlausibleSize { get; private init; }

    /// <summary>The value that a sensor states, in users' units.</summary>
    public Func<Sensor, double?> Read { get; private init; } = _ => null;

    public Func<Sensor, double?, Sensor> Write { get; private init; } = (sensor, _) => sensor;

    /// <summary>What a user must add to estimate it.</summary>
    public string DeterminedBy { get; private init; } = "";

    public bool AppliesTo(PreparedSensor sensor) => sensor.Model.Measures(Correction.Quantity);

    private static ParameterKind AxisError(string name, ICorrection correction) =>
        new(name, ParameterGroup.AxisErrors, correction)
        {
            Unit = "deg",
            UserScale = 1 / Angle.Degree,
            PlausibleSize = Angle.Degree,
            DeterminedBy = BothFaces,
        };

    /// <summary>1/cos e, kept finite at the zenith.</summary>
    private static double Secant(double elevation) => 1 / Math.Max(Math.Cos(elevation), 1e-9);

    private sealed class OffsetCorrection : ICorrection
    {
        public Quantity Quantity => Quantity.Distance;

        public Effect PerUnit(in Sight sight) => new(1);
    }

    private sealed class ScaleCorrection : ICorrection
    {
        public Quantity Quantity => Quantity.Distance;

        public Effect PerUnit(in Sight sight) => new(sight.Ideal, ByIdeal: 1);
    }

    private sealed class CollimationCorrection : ICorrection
    {
        public Quantity Quantity => Quantity.Azimuth;
        public bool DependsOnElevation => true;

        public Effect PerUnit(in Sight sight)
        {
            double secant = Secant(sight.Elevation);
            return new(-sight.Face * secant, ByElevation: -sight.Face * Math.Sin(sight.Elevation) * secant * secant);
        }
    }

    private sealed class TrunnionCorrection : ICorrection
    {
        public Quantity Quantity => Quantity.Azimuth;
        public bool DependsOnElevation => true;

        public Effect PerUnit(in Sight sight)
        {
            double secant = Secant(sight.Elevation);
            return new(sight.Face * Math.Sin(sight.Elevation) * secant, ByElevation: sight.Face * secant * secant);
        }
    }

    private sealed class IndexCorrection : ICorrection
    {
        public Quantity Quantity => Quantity.Elevation;

        public Effect PerUnit(in Sight sight) => new(sight.Face);
    }
}
