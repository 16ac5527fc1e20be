using LvmTools.Statistics;

namespace LvmTools.Solving;

/// <summary>Motions that no equation sees, with every unknown scaled so that its diagonal entry is 1.</summary>
internal sealed class Gauge
{
    /// <summary>A motion is a mix of the others if less than this share of its square is left.</summary>
    private const double Dependent = 1e-20;

    /// <summary>Orthonormal.</summary>
    private readonly List<double[]> _motions = [];

    public Gauge(IReadOnlyList<double[]> motions, double[] diagonal)
    {
        foreach (double[] motion in motions)
        {
            double[] scaled = [.. motion.Select((value, i) => value * Math.Sqrt(diagonal[i]))];
            double whole = Cholesky.Dot(scaled, scaled);
            TakeOutOf(scaled);
            if (Cholesky.Dot(scaled, scaled) is var left && left > Dependent * whole)
            {
                _motions.Add(Array.ConvertAll(scaled, value => value / Math.Sqrt(left)));
            }
        }
    }

    public void TakeOutOf(double[] vector) =>
        _motions.ForEach(motion => Cholesky.AddScaled(vector, motion, -Cholesky.Dot(motion, vector)));

    /// <summary>One unknown for each motion, which stop them all: each time the one that what is left moves most. Holding these adds no fill.</summary>
    public IEnumerable<int> Pins()
    {
        List<double[]> left = [.. _motions.Select(motion => motion.ToArray())];
        while (left.Count > 0)
        {
            double[] widest = left.MaxBy(motion => motion.Max(Math.Abs))!;
            int pin = Enumerable.Range(0, widest.Length).MaxBy(i => Math.Abs(widest[i]));
            left.Remove(widest);
            left.ForEach(motion => Cholesky.AddScaled(motion, widest, -motion[pin] / widest[pin]));
            yield return pin;
        }
    }
}
