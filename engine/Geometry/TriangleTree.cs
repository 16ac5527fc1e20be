namespace LvmTools.Geometry;

/// <summary>A bounding-volume hierarchy: each node halves its triangles along the axis on which they spread most.</summary>
internal sealed class TriangleTree
{
    private const int LeafSize = 8;

    /// <summary>In millimetres: more than rounding, so that a flat node is not missed.</summary>
    private const double Margin = 1e-4;

    private readonly Triangle[] _triangles;

    /// <summary>The children of node n are 2n + 1 and 2n + 2.</summary>
    private readonly Bounds[] _nodes;

    public TriangleTree(IReadOnlyList<Triangle> triangles, CancellationToken cancellation)
    {
        uint leaves = System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(triangles.Count / LeafSize + 1));
        _nodes = new Bounds[2 * leaves];
        _triangles = new Triangle[triangles.Count];
        Vec3[] centres = [.. triangles.Select(triangle => triangle.Centre)];
        int[] order = [.. Enumerable.Range(0, triangles.Count)];
        double[] keys = new double[triangles.Count];
        Build(0, 0, triangles.Count);

        Bounds Build(int node, int first, int count)
        {
            Bounds bounds = Bounds.Empty;
            if (count <= LeafSize)
            {
                for (int i = first; i < first + count; i++)
                {
                    _triangles[i] = triangles[order[i]];
                    bounds = bounds.With(_triangles[i].Bounds);
                }
            }
            else
            {
                cancellation.ThrowIfCancellationRequested();
                SortAlongSpread(order.AsSpan(first, count), keys.AsSpan(first, count), centres);
                int half = count / 2;
                bounds = Build(2 * node + 1, first, half).With(Build(2 * node + 2, first + half, count - half));
            }

            _nodes[node] = bounds.Widened(Margin);
            return bounds;
        }
    }

    public IReadOnlyList<Triangle> Triangles => _triangles;
    public Bounds Bounds => _nodes[0];

    public bool Cuts(Vec3 from, Vec3 to, double clearance) => Cuts(0, 0, _triangles.Length, from, to, clearance);

    private static void SortAlongSpread(Span<int> order, Span<double> keys, Vec3[] centres)
    {
        Bounds spread = Bounds.Empty;
        foreach (int triangle in order)
        {
            spread = spread.With(centres[triangle]);
        }

        int axis = spread.LongestAxis;
        for (int i = 0; i < order.Length; i++)
        {
            keys[i] = centres[order[i]][axis];
        }

        keys.Sort(order);
    }

    private bool Cuts(int node, int first, int count, in Vec3 from, in Vec3 to, double clearance)
    {
        if (!_nodes[node].Meets(from, to))
        {
            return false;
        }

        if (count > LeafSize)
        {
            int half = count / 2;
            return Cuts(2 * node + 1, first, half, from, to, clearance)
                || Cuts(2 * node + 2, first + half, count - half, from, to, clearance);
        }

        foreach (ref readonly Triangle triangle in _triangles.AsSpan(first, count))
        {
            if (triangle.Cuts(from, to, clearance))
            {
                return true;
            }
        }

        return false;
    }
}
