using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Planning.Placing;

/// <summary>Turns volumes and long lists into as many places as a search can try.</summary>
internal static class Sampling
{
    private const int UsualMounts = 400;
    private const int UsualSites = 300;

    /// <summary>Takes each time the item farthest from those taken, so that corners and outliers are among them.</summary>
    public static T[] Spread<T>(T[] items, Func<T, Vec3> position, int most)
    {
        if (items.Length <= most)
        {
            return items;
        }

        Vec3[] positions = [.. items.Select(position)];
        double[] gaps = [.. positions.Select(_ => double.MaxValue)];
        var taken = new T[most];
        for (int n = 0, next = 0; n < most; n++)
        {
            taken[n] = items[next];
            Vec3 last = positions[next];
            for (int i = 0; i < gaps.Length; i++)
            {
                gaps[i] = Math.Min(gaps[i], (positions[i] - last).LengthSquared);
            }

            next = Array.IndexOf(gaps, gaps.Max());
        }

        return taken;
    }

    /// <summary>Mounts all over some regions: rooms, or flat ones such as a ceiling, or thin ones such as a rail.</summary>
    public static Site[] Mounts(IReadOnlyList<Bounds> regions, double? step) => Fill(regions, step, UsualMounts);

    public static Site[] Sites(Bounds box, double? step) => Fill([box], step, UsualSites);

    /// <summary>Without a step, the finest that gives no more than so many places. Both ends of every side are among them.</summary>
    private static Site[] Fill(IReadOnlyList<Bounds> regions, double? step, int most)
    {
        const double Coarsening = 1.05;
        double longest = regions.Select(region => region.Longest).DefaultIfEmpty().Max();
        double spacing = step ?? Math.Max(longest / most, 1);
        int Gaps(Bounds region, int axis) =>
            (int)Math.Ceiling(Math.Min(region.Size[axis] / spacing - 1e-9, Limits.GridCells));
        double Count() =>
            regions.Sum(region => (Gaps(region, 0) + 1.0) * (Gaps(region, 1) + 1.0) * (Gaps(region, 2) + 1.0));
        while (step is null && spacing < longest && Count() > most)
        {
            spacing *= Coarsening;
        }

        IEnumerable<double> Along(Bounds region, int axis) =>
            Enumerable
                .Range(0, Gaps(region, axis) + 1)
                .Select(i => region.Low[axis] + region.Size[axis] * i / Math.Max(Gaps(region, axis), 1));
        return Count() > Limits.GridCells
            ? throw Limits.Exceeded("The number of grid cells", Limits.GridCells)
            :
            [
                .. from region in regions
                from z in Along(region, 2)
                from y in Along(region, 1)
                from x in Along(region, 0)
                select new Site("", new(x, y, z)),
            ];
    }
}
