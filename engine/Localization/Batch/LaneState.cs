using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LvmTools.Geometry;

namespace LvmTools.Localization.Batch;

/// <summary>One fix per lane, while it is being solved.</summary>
internal struct LaneState<T>
    where T : struct, ILane<T>
{
    public Vec3<T> Position,
        Right;

    /// <summary>The normal matrix while readings are added, and the covariance once it is inverted.</summary>
    public Sym3<T> Normal;
    public T Cost;

    /// <summary>By how much the last step lowered the cost, and by how much the next would at that rate.</summary>
    public T Gain,
        Remaining;

    /// <summary>The number of readings; NaN for a lane that the careful path must take.</summary>
    public T Count;

    /// <summary>For the closed-form start, as in <see cref="LinearStart"/>: the spheres' total weight and mean centre, and a typical range.</summary>
    public T SphereWeight,
        Spheres,
        Range;
    public Vec3<T> Centre;

    /// <summary>The squared range that tells whether the geometry is degenerate.</summary>
    public T Nearest;
}

internal struct LaneRow<T>
    where T : struct, ILane<T>
{
    public Vec3<T> Gradient;
    public T Misfit;
}

/// <summary>An array that starts on a cache line. The runtime aligns to eight bytes only, which would split every other vector.</summary>
internal readonly struct Aligned<T>
    where T : struct
{
    /// <summary>A core prefetches many strides past the end of a loop, and would steal the lines of another thread's array there.</summary>
    private const int Margin = 1 << 15;

    private readonly byte[] _bytes;
    private readonly int _start,
        _count;

    public Aligned(int count)
    {
        _bytes = GC.AllocateArray<byte>(count * Unsafe.SizeOf<T>() + 64 + 2 * Margin, pinned: true);
        (_start, _count) = (Margin + (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_bytes, 0) & 63), count);
    }

    private Aligned(byte[] bytes, int start, int count) => (_bytes, _start, _count) = (bytes, start, count);

    public Span<T> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => MemoryMarshal.CreateSpan(ref Unsafe.As<byte, T>(ref _bytes[_start]), _count);
    }

    public Aligned<T> Slice(int first, int count) => new(_bytes, _start + first * Unsafe.SizeOf<T>(), count);
}

internal static class LaneAccess
{
    public static int Width<T>() => Unsafe.SizeOf<T>() / sizeof(double);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double At<T>(this ref T lanes, int lane)
        where T : struct, ILane<T> => Unsafe.Add(ref Unsafe.As<T, double>(ref lanes), lane);

    /// <summary>Whether any lane is other than zero.</summary>
    public static bool Any<T>(this T lanes)
        where T : struct, ILane<T> => MemoryMarshal.Cast<T, long>(new Span<T>(ref lanes)).ContainsAnyExcept(0);
}
