namespace LvmTools.Geometry;

internal static class Grid
{
    /// <summary>Positions from one corner of a box towards the other at a fixed step, x changing fastest.</summary>
    public static Vec3[] Over(Vec3 corner, Vec3 opposite, double step)
    {
        Vec3 low = new(Math.Min(corner.X, opposite.X), Math.Min(corner.Y, opposite.Y), Math.Min(corner.Z, opposite.Z));
        double[] counts =
        [
            .. Enumerable.Range(0, 3).Select(axis => Math.Floor(Math.Abs((opposite - corner)[axis]) / step + 1e-9) + 1),
        ];
        if (!(step > 0 && counts[0] * counts[1] * counts[2] <= Limits.GridCells))
        {
            throw step > 0
                ? Limits.Exceeded("The number of grid cells", Limits.GridCells)
                : new LvmException("The step of a grid must be above zero.");
        }

        (int nx, int ny, int nz) = ((int)counts[0], (int)counts[1], (int)counts[2]);
        return
        [
            .. Enumerable.Range(0, nx * ny * nz).Select(i => low + step * new Vec3(i % nx, i / nx % ny, i / (nx * ny))),
        ];
    }
}
