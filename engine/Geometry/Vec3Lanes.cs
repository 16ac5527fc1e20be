using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace LvmTools.Geometry;

/// <summary>One vector per lane, stored by component so that the code still reads as algebra.</summary>
[method: MethodImpl(AggressiveInlining)]
internal struct Vec3<T>(T x, T y, T z)
    where T : struct, ILane<T>
{
    public T X = x,
        Y = y,
        Z = z;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Vec3<T>(in Vec3 v) => new(v.X, v.Y, v.Z);

    [MethodImpl(AggressiveInlining)]
    public static Vec3<T> operator +(in Vec3<T> a, in Vec3<T> b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Vec3<T> operator -(in Vec3<T> a, in Vec3<T> b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Vec3<T> operator *(T k, in Vec3<T> a) => new(k * a.X, k * a.Y, k * a.Z);

    [MethodImpl(AggressiveInlining)]
    public void AddScaled(T k, in Vec3<T> v) =>
        (X, Y, Z) = (T.MultiplyAdd(k, v.X, X), T.MultiplyAdd(k, v.Y, Y), T.MultiplyAdd(k, v.Z, Z));

    [MethodImpl(AggressiveInlining)]
    public readonly T Dot(in Vec3<T> other) => T.MultiplyAdd(X, other.X, T.MultiplyAdd(Y, other.Y, Z * other.Z));
}
