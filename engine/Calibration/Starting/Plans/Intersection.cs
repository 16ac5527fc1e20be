using System.Numerics;

namespace LvmTools.Calibration.Starting.Plans;

/// <summary>Where a place's loci meet: one position, or several that fit about equally well.</summary>
/// <param name="Strength">About the sine of the angle at which they cut.</param>
internal sealed record Intersection(Complex[] Positions, double Strength)
{
    /// <summary>Pairs are formed among so many loci. The rest only judge.</summary>
    private const int MostLoci = 7;
    private const int MostPositions = 3;
    private const int PolishingSteps = 3;

    /// <summary>Beyond this many sigmas a position is on the wrong half of a line or circle.</summary>
    private const double LargestMisfit = 1000;

    /// <summary>A second position counts if it costs less than this much more, and is off by this share of the sights' length.</summary>
    private const double RivalLead = 6;
    private const double DistinctShare = 0.003;

    /// <summary>Cauchy's loss, under which one gross error cannot outweigh several good readings.</summary>
    public static double Loss(double misfit) => Math.Log(1 + misfit * misfit);

    public static Intersection? Of(List<PlanLocus> loci)
    {
        double Cost(Complex at) => loci.Sum(locus => Loss(locus.Misfit(at).Value));
        Complex[] found = [.. Candidates(loci).Where(at => double.IsFinite(Cost(at))).OrderBy(Cost)];
        if (found.Length == 0)
        {
            return null;
        }

        double limit = Cost(found[0]) + RivalLead;
        double reach = loci.Average(locus => (found[0] - locus.Anchor).Magnitude);
        List<Complex> distinct = [];
        foreach (Complex at in found.TakeWhile(at => Cost(at) < limit))
        {
            if (
                distinct.Count < MostPositions
                && distinct.TrueForAll(other => (other - at).Magnitude > DistinctShare * reach)
            )
            {
                distinct.Add(at);
            }
        }

        Complex[] normals =
        [
            .. loci.Select(locus => locus.Misfit(found[0]).Gradient).Select(gradient => gradient / gradient.Magnitude),
        ];
        double strength = normals.Max(normal => Math.Abs((normal / normals[0]).Imaginary));
        return new(
            [
                .. distinct
                    .Select(at => Polish(at, loci))
                    .Zip(distinct, (polished, raw) => Cost(polished) < Cost(raw) ? polished : raw),
            ],
            strength
        );
    }

    private static IEnumerable<Complex> Candidates(List<PlanLocus> loci)
    {
        int stride = (loci.Count - 1) / MostLoci + 1;
        PlanLocus[] some = [.. loci.Where((_, i) => i % stride == 0)];
        return from i in Enumerable.Range(0, some.Length)
            from other in some.Skip(i + 1)
            let origin = some[i].Anchor
            from offset in Circle.Cut(some[i].Curve(origin), other.Curve(origin))
            let at = origin + offset
            where Fits(some[i], at) && Fits(other, at)
            select at;
    }

    /// <summary>An arc runs through its two ends, but the place cannot be there.</summary>
    private static bool Fits(PlanLocus locus, Complex at)
    {
        bool isAtEnd =
            locus is ArcLocus arc
            && Math.Min((at - arc.Anchor).Magnitude, (at - arc.Other).Magnitude)
                < DistinctShare * (arc.Other - arc.Anchor).Magnitude;
        return !isAtEnd && Math.Abs(locus.Misfit(at).Value) < LargestMisfit;
    }

    /// <summary>Gauss-Newton steps with Cauchy's weights.</summary>
    private static Complex Polish(Complex at, List<PlanLocus> loci)
    {
        // The weights fall off only beyond this many sigmas, so that errors that have piled up are averaged.
        const double Width = 30;
        for (int step = 0; step < PolishingSteps && loci.Count > 2; step++)
        {
            // The normal equations are trace·δ + skew·conj(δ) = −2·right.
            double trace = 0;
            Complex skew = 0;
            Complex right = 0;
            foreach ((double misfit, Complex gradient) in loci.Select(locus => locus.Misfit(at)))
            {
                double weight = 1 / (1 + misfit * misfit / (Width * Width));
                trace += weight * Circle.Dot(gradient, gradient);
                skew += weight * gradient * gradient;
                right += weight * misfit * gradient;
            }

            at -= 2 * (trace * right - skew * Complex.Conjugate(right)) / (trace * trace - Circle.Dot(skew, skew));
        }

        return at;
    }
}
