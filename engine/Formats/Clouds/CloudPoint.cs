using LvmTools.Geometry;

namespace LvmTools.Formats.Clouds;

/// <summary>A point of a cloud as ten numbers, any but the first three of which may be NaN for "not given".</summary>
[System.Runtime.CompilerServices.InlineArray(Size)]
internal struct CloudPoint
{
    public const int Size = 10,
        Normal = 3,
        Colour = 6,
        Intensity = 9;

    /// <summary>As PLY calls them.</summary>
    public static readonly string[] Names = ["x", "y", "z", "nx", "ny", "nz", "red", "green", "blue", "intensity"];

    private double _first;

    public static CloudPoint Blank
    {
        get
        {
            CloudPoint point = default;
            ((Span<double>)point).Fill(double.NaN);
            return point;
        }
    }

    public readonly Vec3 Position => Vec3.From(this);

    public readonly CloudPoint Moved(in Pose pose, double scale)
    {
        CloudPoint moved = this;
        pose.ToGlobal(scale * Position).CopyTo(moved);
        (pose.Rotation * Vec3.From(this[Normal..])).CopyTo(moved[Normal..]);
        return moved;
    }
}
