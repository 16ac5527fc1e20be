using LvmTools.Geometry;

namespace LvmTools.Statistics;

/// <summary>SplitMix64 (Steele, Lea and Flood 2014). Unlike System.Random, its sequence is the same in every .NET version.</summary>
internal sealed class SeededRandom(long seed)
{
    private const ulong Increment = 0x9E3779B97F4A7C15;
    private ulong _state = Mix((ulong)seed + Increment);

    /// <summary>Uniform in the open interval (0, 1).</summary>
    public double Uniform() => ((Mix(_state += Increment) >> 12) + 0.5) / (1L << 52);

    public double Uniform(double low, double high) => low + (high - low) * Uniform();
    public int Below(int count) => (int)(Uniform() * count);
    public double Normal() => Math.Sqrt(-2 * Math.Log(Uniform())) * Math.Cos(Math.Tau * Uniform());
    public Vec3 InBox(Vec3 low, Vec3 high) => new(Uniform(low.X, high.X), Uniform(low.Y, high.Y), Uniform(low.Z, high.Z));
    public Vec3 NormalVector() => new(Normal(), Normal(), Normal());

    public void Shuffle<T>(IList<T> items)
    {
        for (int i = items.Count - 1; i > 0; i--)
        {
            int j = Below(i + 1);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
