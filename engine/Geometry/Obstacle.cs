namespace LvmTools.Geometry;

/// <summary>What casts shadows: meshes and solid boxes, in millimetres.</summary>
public sealed class Obstacle
{
    /// <summary>Covers coordinates that are rounded to whole millimetres, and the chords of a fine mesh.</summary>
    internal const double UsualClearance = 1;

    private readonly Part[] _parts;

    /// <summary>A solid box between two opposite corners. One that is flat is a screen.</summary>
    public Obstacle(Vec3 corner, Vec3 opposite)
    {
        Bounds box = Bounds.Of([corner, opposite]);
        Bounds core = box.Widened(-UsualClearance);
        bool hasCore = core.Size is { X: > 0, Y: > 0, Z: > 0 };
        _parts = [new(new([.. Faces(box)], default), UsualClearance, hasCore ? core : null)];
    }

    /// <summary>Several obstacles as one.</summary>
    public Obstacle(IEnumerable<Obstacle> obstacles) => _parts = [.. obstacles.SelectMany(each => each._parts)];

    internal Obstacle(IReadOnlyList<Triangle> mesh, double clearance, CancellationToken cancellation = default) =>
        _parts = [new(new(mesh, cancellation), clearance, null)];

    public int TriangleCount => _parts.Sum(part => part.Tree.Triangles.Count);

    /// <summary>The corners of the box that holds it all.</summary>
    public Vec3 Low => Bounds.Low;
    public Vec3 High => Bounds.High;

    internal Bounds Bounds => _parts.Aggregate(Bounds.Empty, (all, part) => all.With(part.Tree.Bounds));
    internal IEnumerable<Triangle> Triangles => _parts.SelectMany(part => part.Tree.Triangles);

    /// <summary>Whether it stands between two positions. A surface does not hide what lies on it.</summary>
    public bool Hides(Vec3 from, Vec3 to)
    {
        foreach (Part part in _parts)
        {
            if (part.Core?.Meets(from, to) == true || part.Tree.Cuts(from, to, part.Clearance))
            {
                return true;
            }
        }

        return false;
    }

    public override string ToString() => Words.Count(TriangleCount, "triangle");

    private static IEnumerable<Triangle> Faces(Bounds box)
    {
        for (int axis = 0; axis < 3; axis++)
        {
            Vec3 Edge(int along) => box.Size[along % 3] * Vec3.Axis(along % 3);
            Vec3 u = Edge(axis + 1);
            Vec3 v = Edge(axis + 2);
            foreach (Vec3 corner in new[] { box.Low, box.Low + Edge(axis) })
            {
                yield return new(corner, corner + u, corner + u + v);
                yield return new(corner, corner + u + v, corner + v);
            }
        }
    }

    /// <param name="Core">Of a solid box, what lies deeper than the clearance.</param>
    private sealed record Part(TriangleTree Tree, double Clearance, Bounds? Core);
}
