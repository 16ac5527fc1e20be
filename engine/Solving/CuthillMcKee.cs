namespace LvmTools.Solving;

/// <summary>The reverse Cuthill-McKee order: unknowns by their distance from one end of the network, so that neighbours stay near.</summary>
internal static class CuthillMcKee
{
    /// <summary>An unknown in this many times the usual number of cliques, such as a system's scale, would make all neighbours.</summary>
    private const int Hub = 8;

    /// <param name="cliques">Groups of unknowns that are coupled with each other.</param>
    public static int[] Order(int size, int[][] cliques)
    {
        List<int>[] cliquesOf = [.. Enumerable.Range(0, size).Select(_ => new List<int>())];
        foreach ((int index, int[] clique) in cliques.Index())
        {
            Array.ForEach(clique, unknown => cliquesOf[unknown].Add(index));
        }

        int usual = Math.Max(1, cliquesOf.Select(each => each.Count).Order().ElementAt(size / 2));
        int[] hubs = [.. Enumerable.Range(0, size).Where(unknown => cliquesOf[unknown].Count > Hub * usual)];
        HashSet<int> taken = [.. hubs];

        List<int> BreadthFirst(int start)
        {
            List<int> reached = [start];
            HashSet<int> seen = [start];
            HashSet<int> crossed = [];
            for (int next = 0; next < reached.Count; next++)
            {
                IEnumerable<int> neighbours = cliquesOf[reached[next]]
                    .Where(crossed.Add)
                    .SelectMany(clique => cliques[clique]);
                reached.AddRange(neighbours.Where(unknown => !taken.Contains(unknown) && seen.Add(unknown)));
            }

            return reached;
        }

        List<int> order = [];
        foreach (int start in Enumerable.Range(0, size).Where(unknown => !taken.Contains(unknown)))
        {
            // The last to be reached from anywhere lies at an end.
            List<int> part = BreadthFirst(BreadthFirst(start)[^1]);
            order.AddRange(part);
            taken.UnionWith(part);
        }

        order.Reverse();
        return [.. order, .. hubs];
    }
}
