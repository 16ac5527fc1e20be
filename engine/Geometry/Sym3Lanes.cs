using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace LvmTools.Geometry;

/// <summary>One symmetric 3×3 matrix per lane.</summary>
internal struct Sym3<T>
    where T : struct, ILane<T>
{
    public T XX,
        XY,
        XZ,
        YY,
        YZ,
        ZZ;

    public readonly T Trace
    {
        [MethodImpl(AggressiveInlining)]
        get => XX + YY + ZZ;
    }

    /// <summary>Adds a·bᵀ, which the caller knows to be symmetric.</summary>
    [MethodImpl(AggressiveInlining)]
    public void AddOuter(in Vec3<T> a, in Vec3<T> b)
    {
        XX = T.MultiplyAdd(a.X, b.X, XX);
        XY = T.MultiplyAdd(a.X, b.Y, XY);
        XZ = T.MultiplyAdd(a.X, b.Z, XZ);
        YY = T.MultiplyAdd(a.Y, b.Y, YY);
        YZ = T.MultiplyAdd(a.Y, b.Z, YZ);
        ZZ = T.MultiplyAdd(a.Z, b.Z, ZZ);
    }

    [MethodImpl(AggressiveInlining)]
    public readonly Vec3<T> Times(in Vec3<T> v) =>
        new(v.Dot(new(XX, XY, XZ)), v.Dot(new(XY, YY, YZ)), v.Dot(new(XZ, YZ, ZZ)));

    /// <summary>Inverts in place by cofactors. Lanes that are singular, or so nearly that cofactors lose their digits, become NaN.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Invert()
    {
        T xx = YY * ZZ - YZ * YZ,
            xy = XZ * YZ - XY * ZZ,
            xz = XY * YZ - XZ * YY,
            yy = XX * ZZ - XZ * XZ,
            yz = XY * XZ - XX * YZ,
            zz = XX * YY - XY * XY;
        T determinant = XX * xx + XY * xy + XZ * xz,
            trace = Trace,
            scale = T.IfLess(1e-11 * trace * trace * trace, determinant, 1 / determinant, double.NaN);
        (XX, XY, XZ, YY, YZ, ZZ) = (scale * xx, scale * xy, scale * xz, scale * yy, scale * yz, scale * zz);
    }
}
