namespace LvmTools.Sensors.Parameters;

/// <summary>What an ideal instrument would make of a target, in millimetres and radians.</summary>
/// <param name="Ideal">Its reading of the quantity that is being corrected.</param>
/// <param name="Elevation">Its elevation, brought to face I.</param>
/// <param name="Face">1 in face I and −1 in face II; 0 for angles that have been corrected already.</param>
internal readonly record struct Sight(double Ideal, double Elevation, int Face);

/// <summary>A change in an expected reading, and its slopes by the ideal reading and by the elevation.</summary>
internal readonly record struct Effect(double Value, double ByIdeal = 0, double ByElevation = 0)
{
    public Effect Plus(double factor, in Effect other) =>
        new(Value + factor * other.Value, ByIdeal + factor * other.ByIdeal, ByElevation + factor * other.ByElevation);
}

/// <summary>How a parameter changes an expected reading. The change is linear in the parameter and in the ideal reading.</summary>
internal interface ICorrection
{
    Quantity Quantity { get; }

    bool DependsOnElevation => false;

    /// <summary>The effect of one internal unit of the parameter, which is also the reading's slope by it.</summary>
    Effect PerUnit(in Sight sight);
}
