using LvmTools.Geometry;

namespace LvmTools.Localization.Batch;

/// <summary>One fix per lane, while it is being solved.</summary>
internal struct LaneState<T>
    where T : struct, ILane<T>
{
    public Vec3<T> Position;
    public Vec3<T> Right;

    /// <summary>The normal matrix while readings are added, and the covariance once it is inverted.</summary>
    public Sym3<T> Normal;
    public T Cost;

    /// <summary>By how much the last step lowered the cost, and by how much the next would at that rate.</summary>
    public T Gain;
    public T Remaining;

    /// <summary>The number of readings; NaN for a lane that the careful path must take.</summary>
    public T Count;

    /// <summary>For the closed-form start, as in <see cref="LinearStart"/>: the spheres' total weight and mean centre, and a typical range.</summary>
    public T SphereWeight;
    public T Spheres;
    public T Range;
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
