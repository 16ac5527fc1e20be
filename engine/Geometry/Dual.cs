namespace LvmTools.Geometry;

/// <summary>A value with its gradient by a position, for formulas too long to differentiate by hand.</summary>
internal readonly struct Dual<T>(T value, Vec3<T> gradient)
    where T : struct, ILane<T>
{
    public readonly T Value = value;
    public readonly Vec3<T> Gradient = gradient;

    public static Dual<T> operator +(in Dual<T> a, in Dual<T> b) => new(a.Value + b.Value, a.Gradient + b.Gradient);

    public static Dual<T> operator -(in Dual<T> a, in Dual<T> b) => new(a.Value - b.Value, a.Gradient - b.Gradient);

    public static Dual<T> operator *(in Dual<T> a, in Dual<T> b) =>
        new(a.Value * b.Value, b.Value * a.Gradient + a.Value * b.Gradient);

    public static Dual<T> operator /(in Dual<T> a, in Dual<T> b) =>
        new(a.Value / b.Value, 1 / b.Value * (a.Gradient - a.Value / b.Value * b.Gradient));

    public static Dual<T> operator +(in Dual<T> a, double b) => new(a.Value + b, a.Gradient);

    public static Dual<T> operator *(double k, in Dual<T> a) => new(k * a.Value, (T)k * a.Gradient);

    /// <summary>The three coordinates of a position, as the variables.</summary>
    public static (Dual<T> X, Dual<T> Y, Dual<T> Z) Variables(in Vec3<T> p) =>
        (new(p.X, Vec3.UnitX), new(p.Y, Vec3.UnitY), new(p.Z, Vec3.UnitZ));

    public static Dual<T> Atan2(in Dual<T> y, in Dual<T> x) =>
        new(
            T.Atan2(y.Value, x.Value),
            1 / (x.Value * x.Value + y.Value * y.Value + 1e-18) * (x.Value * y.Gradient - y.Value * x.Gradient)
        );

    public Dual<T> Sqrt() => T.Sqrt(Value + 1e-18) is var root ? new(root, 0.5 / root * Gradient) : default;

    public Dual<T> Sin() => T.SinCos(Value) is var (sin, cos) ? new(sin, cos * Gradient) : default;

    public Dual<T> Cos() => T.SinCos(Value) is var (sin, cos) ? new(cos, -sin * Gradient) : default;

    /// <summary>Goes on smoothly past ±1, so that a solver that strays there finds its way back.</summary>
    public Dual<T> Asin() =>
        T.Sqrt(T.Max(1 - Value * Value, 1e-4)) is var cos ? new(T.Atan2(Value, cos), 1 / cos * Gradient) : default;
}
