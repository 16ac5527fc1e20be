namespace LvmTools.Geometry;

/// <summary>A box along the frame's axes, in millimetres.</summary>
public sealed record Box
{
    /// <summary>From any two opposite corners.</summary>
    public Box(Vec3 corner, Vec3 opposite)
    {
        Low = new(Math.Min(corner.X, opposite.X), Math.Min(corner.Y, opposite.Y), Math.Min(corner.Z, opposite.Z));
        High = new(Math.Max(corner.X, opposite.X), Math.Max(corner.Y, opposite.Y), Math.Max(corner.Z, opposite.Z));
        if (!(Size.X > 0 && Size.Y > 0 && Size.Z > 0 && Size.IsFinite))
        {
            throw new LvmException(
                $"The box from {corner} to {opposite} has no volume. For a known height, use -Height."
            );
        }
    }

    public Vec3 Low { get; }
    public Vec3 High { get; }

    internal Vec3 Size => High - Low;

    public override string ToString() => $"{Low} to {High}";

    internal bool Contains(in Vec3 p) =>
        p.X >= Low.X && p.X <= High.X && p.Y >= Low.Y && p.Y <= High.Y && p.Z >= Low.Z && p.Z <= High.Z;

    /// <summary>The nearest position inside.</summary>
    internal Vec3 Clamp(in Vec3 p) =>
        new(Math.Clamp(p.X, Low.X, High.X), Math.Clamp(p.Y, Low.Y, High.Y), Math.Clamp(p.Z, Low.Z, High.Z));

    /// <summary>How many sigmas a position lies from the nearest wall; negative outside.</summary>
    internal double Depth(Vec3 p, Vec3 sigmas) =>
        Enumerable.Range(0, 3).Min(axis => Math.Min(p[axis] - Low[axis], High[axis] - p[axis]) / sigmas[axis]);
}
