using LvmTools.Geometry;
using LvmTools.Sensors.Models;

namespace LvmTools.Sensors;

/// <summary>A reading bound to its sensor, in millimetres and radians. Every solver works on these and names no kind of sensor.</summary>
internal struct Equation
{
    public Reading Reading;
    public PreparedSensor Sensor;
    public SensorModel Model;
    public Quantity Quantity;
    public double Value;
    public double Sigma;

    /// <summary>The other angle of the same direction, or NaN.</summary>
    public double Partner;

    /// <summary>The target relative to the point that the fix reports, in the body's frame; zero for a point.</summary>
    public Vec3 Offset;

    /// <summary>The way that the target faces in the body's frame; zero where it is seen from all sides.</summary>
    public Vec3 Normal;

    /// <summary>The return distance less the distance, or NaN; and the sigma of that difference, or NaN.</summary>
    public double TwoWay,
        TwoWaySigma;

    /// <summary>Whether this is the first of two angles that give a direction.</summary>
    public readonly bool IsRay => Quantity.IsFirstAngle() && !double.IsNaN(Partner);

    /// <summary>The direction to the target in the sensor's frame, where <see cref="IsRay"/>.</summary>
    public readonly Vec3 Direction => Model.Direction(Value, Partner);

    /// <summary>(measured − expected)/σ, and the gradient of expected/σ with respect to the target's global position.</summary>
    public readonly double Residual(in Vec3 target, out Vec3 gradient) => Residual(Sensor.Pose, target, out gradient);

    /// <summary>The same for a sensor at a trial pose.</summary>
    public readonly double Residual(in Pose sensor, in Vec3 target, out Vec3 gradient)
    {
        Vec3 local = sensor.ToLocal(target);
        double misfit = Value - Model.Predict(Quantity, local with { Z = local.Z + Reading.Height }, out Vec3 slope),
            weight = 1 / Sigma;
        gradient = weight * (sensor.Rotation * slope);
        return weight * (Quantity.IsLength() ? misfit : Angle.Wrap(misfit));
    }

    /// <summary>The residual for a body at a pose, and its gradient by shift and, if there is room for six, by turn.</summary>
    public readonly double Residual(in Pose sensor, in Pose body, Span<double> gradient)
    {
        Vec3 arm = body.Rotation * Offset;
        double residual = Residual(sensor, body.Origin + arm, out Vec3 slope);
        slope.CopyTo(gradient);
        if (gradient.Length == 6)
        {
            arm.Cross(slope).CopyTo(gradient[3..]);
        }

        return residual;
    }

    /// <summary>Turns the gradient by the target's position into that by the sensor's shift and turn.</summary>
    public readonly void SensorGradient(in Pose sensor, Vec3 target, Vec3 slope, Span<double> gradient)
    {
        (-slope).CopyTo(gradient);
        (Model.HasOrientation ? slope.Cross(target - sensor.Origin) : default).CopyTo(gradient[3..]);
    }

    /// <summary>The centre of this reading's sphere or ray, allowing for instrument and reflector heights.</summary>
    public readonly Vec3 Centre =>
        Reading.Height == 0 ? Sensor.Pose.Origin : Sensor.Pose.ToGlobal(-Reading.Height * Vec3.UnitZ);

    /// <summary>The global plane normal·p = offset that holds the target, if the reading gives one.</summary>
    public readonly bool TryPlane(out Vec3 normal, out double offset)
    {
        if (Quantity.IsLength())
        {
            (normal, offset) = (default, 0);
            return false;
        }

        normal = Sensor.Pose.Rotation * Model.Plane(Quantity, Value, Partner, out offset);
        offset += normal.Dot(Centre);
        return normal.IsFinite;
    }
}
