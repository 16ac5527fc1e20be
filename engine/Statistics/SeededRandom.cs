using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LvmTools.Geometry;

namespace LvmTools.Statistics;

/// <summary>SplitMix64 (Steele, Lea and Flood 2014). Unlike System.Random, its sequence is the same in every .NET version.</summary>
internal sealed class SeededRandom(long seed)
{
    private const ulong Increment = 0x9E3779B97F4A7C15;
    private ulong _state = Mix((ulong)seed + Increment);

    /// <summary>Uniform in the open interval (0, 1).</summary>
    public double Uniform() => ToUniform(_state += Increment);

    public double Uniform(double low, double high) => low + (high - low) * Uniform();

    public int Below(int count) => (int)(Uniform() * count);

    public double Normal() => Math.Sqrt(-2 * Math.Log(Uniform())) * Math.Cos(Math.Tau * Uniform());

    public Vec3 InBox(Vec3 low, Vec3 high) =>
        new(Uniform(low.X, high.X), Uniform(low.Y, high.Y), Uniform(low.Z, high.Z));

    public Vec3 NormalVector() => new(Normal(), Normal(), Normal());

    /// <summary>Many normal numbers, by Box and Muller's method on whole vectors. The sequence does not depend on their width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FillNormal(Span<double> values)
    {
        const int Half = 64;
        Span<double> batch = stackalloc double[2 * Half];
        Span<Vector<double>> radii = MemoryMarshal.Cast<double, Vector<double>>(batch[..Half]);
        Span<Lanes> first = MemoryMarshal.Cast<double, Lanes>(batch[..Half]),
            second = MemoryMarshal.Cast<double, Lanes>(batch[Half..]);
        for (int at = 0; at < values.Length; at += batch.Length)
        {
            ulong state = _state;
            foreach (ref double uniform in batch)
            {
                uniform = ToUniform(state += Increment);
            }

            _state = state;
            foreach (ref Vector<double> radius in radii)
            {
                radius = Vector.SquareRoot(-2 * Vector.Log(radius));
            }

            for (int v = 0; v < first.Length; v++)
            {
                (Lanes sin, Lanes cos) = Lanes.SinCos(Math.Tau * second[v]);
                (first[v], second[v]) = (first[v] * cos, first[v] * sin);
            }

            batch[..Math.Min(batch.Length, values.Length - at)].CopyTo(values[at..]);
        }
    }

    public void Shuffle<T>(IList<T> items)
    {
        for (int i = items.Count - 1; i > 0; i--)
        {
            int j = Below(i + 1);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ToUniform(ulong state) => ((long)(Mix(state) >> 12) + 0.5) * (1.0 / (1L << 52));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
