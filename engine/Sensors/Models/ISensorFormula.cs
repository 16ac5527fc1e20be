using LvmTools.Geometry;

namespace LvmTools.Sensors.Models;

/// <summary>
/// All that the engine knows about a kind of sensor, in the sensor's own frame, in millimetres and radians.
/// Implement it as a struct: the code is then compiled for each lane type, with no calls inside.
/// </summary>
internal interface ISensorFormula
{
    /// <summary>The reading expected for a target at <paramref name="p"/>, and its gradient with respect to p.</summary>
    T Predict<T>(Quantity quantity, in Vec3<T> p, out Vec3<T> gradient)
        where T : struct, ILane<T>;

    /// <summary>
    /// A plane, normal·p = offset, on or near which an angle reading puts the target. It gives starting values, so it may ignore
    /// small distortions. <paramref name="partner"/> is the sensor's other angle, or NaN; a plane that needs it then comes out NaN.
    /// </summary>
    Vec3<T> Plane<T>(Quantity quantity, T value, T partner, out T offset)
        where T : struct, ILane<T>;
}

internal interface IFormulaVisitor<out TResult>
{
    TResult Visit<TFormula>(TFormula formula)
        where TFormula : struct, ISensorFormula;
}
