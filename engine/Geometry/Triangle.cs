namespace LvmTools.Geometry;

internal readonly record struct Triangle(Vec3 A, Vec3 B, Vec3 C)
{
    /// <summary>Widens a triangle by this share, so that no line slips through the edge between two.</summary>
    private const double Overlap = 1e-9;

    public Vec3 Centre => (A + B + C) / 3;
    public Bounds Bounds => Bounds.Empty.With(A).With(B).With(C);

    /// <summary>Whether a line passes through it, with each end farther than the clearance from its plane.</summary>
    public bool Cuts(Vec3 from, Vec3 to, double clearance)
    {
        Vec3 normal = (B - A).Cross(C - A);
        double above = normal.Dot(from - A);
        double below = normal.Dot(A - to);
        if (above * below <= 0 || Math.Min(Math.Abs(above), Math.Abs(below)) <= clearance * normal.Length)
        {
            return false;
        }

        Vec3 hit = from + above / (above + below) * (to - from);
        double least = -Overlap * normal.LengthSquared;
        return normal.Dot((B - A).Cross(hit - A)) >= least
            && normal.Dot((C - B).Cross(hit - B)) >= least
            && normal.Dot((A - C).Cross(hit - C)) >= least;
    }
}
