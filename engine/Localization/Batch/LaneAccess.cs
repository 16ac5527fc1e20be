using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LvmTools.Geometry;

namespace LvmTools.Localization.Batch;

/// <summary>Reaches single lanes.</summary>
internal static class LaneAccess
{
    public static int Width<T>() => Unsafe.SizeOf<T>() / sizeof(double);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double At<T>(this ref T lanes, int lane)
        where T : struct, ILane<T> => ref Unsafe.Add(ref Unsafe.As<T, double>(ref lanes), lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vec3 At<T>(this ref Vec3<T> v, int lane)
        where T : struct, ILane<T> => new(v.X.At(lane), v.Y.At(lane), v.Z.At(lane));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Sym3 At<T>(this ref Sym3<T> m, int lane)
        where T : struct, ILane<T> =>
        new(m.XX.At(lane), m.XY.At(lane), m.XZ.At(lane), m.YY.At(lane), m.YZ.At(lane), m.ZZ.At(lane));

    public static void Set<T>(this ref Sym3<T> m, int lane, in Sym3 value)
        where T : struct, ILane<T> =>
        (m.XX.At(lane), m.XY.At(lane), m.XZ.At(lane), m.YY.At(lane), m.YZ.At(lane), m.ZZ.At(lane)) = value;

    /// <summary>Whether any lane is other than zero.</summary>
    public static bool Any<T>(this T lanes)
        where T : struct, ILane<T> => MemoryMarshal.Cast<T, long>(new Span<T>(ref lanes)).ContainsAnyExcept(0);
}
