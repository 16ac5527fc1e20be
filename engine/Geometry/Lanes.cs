using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace LvmTools.Geometry;

/// <summary>As many numbers as the runtime's preferred vector holds: four with AVX2, two on Arm.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Lanes(Vector<double> value) : ILane<Lanes>
{
    private readonly Vector<double> _v = value;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes(double value) => new(Vector.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator +(Lanes a, Lanes b) => new(a._v + b._v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator -(Lanes a, Lanes b) => new(a._v - b._v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator *(Lanes a, Lanes b) => new(a._v * b._v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator /(Lanes a, Lanes b) => new(a._v / b._v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator -(Lanes a) => new(-a._v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes MultiplyAdd(Lanes a, Lanes b, Lanes c) => new(Vector.MultiplyAddEstimate(a._v, b._v, c._v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Sqrt(Lanes a) => new(Vector.SquareRoot(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Abs(Lanes a) => new(Vector.Abs(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Max(Lanes a, Lanes b) => new(Vector.MaxNative(a._v, b._v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Round(Lanes a) => new(Vector.Round(a._v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes IfLess(Lanes a, Lanes b, Lanes then, Lanes otherwise) =>
        new(Vector.ConditionalSelect(Vector.LessThan<double>(a._v, b._v), then._v, otherwise._v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Atan2(Lanes y, Lanes x) => LaneMath<Lanes>.Atan2(y, x);

    [MethodImpl(AggressiveInlining)]
    public static (Lanes Sin, Lanes Cos) SinCos(Lanes a) => LaneMath<Lanes>.SinCos(a);
}
