using LvmTools.Geometry;
using LvmTools.Sensors.Models;

namespace LvmTools.Sensors;

/// <summary>A sensor made ready for computing: its model, and its pose as a matrix.</summary>
internal sealed class PreparedSensor
{
    public readonly Pose Pose;

    /// <summary>A beacon's readings do not depend on how it is turned, but its field of view does.</summary>
    private readonly Pose _view;

    public PreparedSensor(Sensor sensor, int index)
    {
        (Stated, Index, Model) = (sensor, index, SensorModel.For(sensor));
        Pose = Model.HasOrientation ? sensor.Pose : Pose.At(sensor.Position);
        _view = sensor.Pose;
        IsPosed = Pose.Origin.IsFinite && double.IsFinite(Pose.Rotation.Determinant);
    }

    private PreparedSensor(PreparedSensor other, in Pose pose) =>
        (Stated, Index, Model, Pose, _view, IsPosed) = (other.Stated, other.Index, other.Model, pose, pose, true);

    public Sensor Stated { get; }
    public string Name => Stated.Name;
    public int Index { get; }
    public SensorModel Model { get; }
    public bool IsPosed { get; }

    /// <summary>The file that the sensor was read from.</summary>
    public string? Source { get; init; }

    /// <summary>This sensor at a trial pose.</summary>
    public PreparedSensor At(in Pose pose) => new(this, pose);

    /// <summary>Whether a position lies within the sensor's range and field of view.</summary>
    public bool Sees(Vec3 position)
    {
        double range = position.DistanceTo(Pose.Origin),
            width = Stated.FieldOfViewAzimuth ?? Model.View.Azimuth,
            height = Stated.FieldOfViewElevation ?? Model.View.Elevation;
        if (range < (Stated.MinRange ?? 1e-6) || range > Stated.MaxRange)
        {
            return false;
        }

        Vec3 local = _view.ToLocal(position);
        return !(width < 360 && Math.Abs(Math.Atan2(local.Y, local.X)) > width / 2 * Angle.Degree)
            && !(height < 180 && Math.Abs(local.Z) > range * Math.Sin(height / 2 * Angle.Degree));
    }

    /// <summary>A reading's sigma in millimetres or degrees, or null where neither it nor the sensor states one.</summary>
    public double? Sigma(Quantity quantity, double value, double? ownSigma = null, double? ownPpm = null)
    {
        if (quantity == Quantity.Distance)
        {
            double? constant = ownSigma ?? Stated.SigmaDistance,
                ppm = ownPpm ?? Stated.SigmaDistancePpm;
            return constant is null && ppm is null ? null : (constant ?? 0) + (ppm ?? 0) * 1e-6 * value;
        }

        return ownSigma
            ?? quantity switch
            {
                Quantity.ReturnDistance => Stated.SigmaTwoWay,
                Quantity.Azimuth => Stated.SigmaAzimuth,
                Quantity.Elevation => Stated.SigmaElevation,
                _ => Stated.SigmaSweep ?? Model.DefaultSigma,
            };
    }
}
