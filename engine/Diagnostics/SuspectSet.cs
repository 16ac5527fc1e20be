using System.Numerics;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>A set of excluded parts, the solution without them, and its cost: χ² plus the price of the exclusions.</summary>
internal sealed record Explanation(BigInteger Excluded, Solution Solution, double Cost);

/// <summary>
/// The parts of an observation that can fail on their own: a sensor's distance to one target, or its angles. A set of parts is a
/// bit mask. Leaving a part out has a price, which is the χ² that its readings would pass only rarely if they were sound.
/// </summary>
internal sealed class SuspectSet
{
    /// <summary>Echoes and blocked paths only lengthen a range, so one that reads short is about ten times less likely.</summary>
    private const double ShortRangePrice = 5;

    private readonly Equation[] _equations;
    private readonly int[][] _parts;
    private readonly (BigInteger Parts, double Price)[] _sensors;
    private readonly double[] _prices;

    public SuspectSet(Equation[] equations, double alpha)
    {
        _equations = equations;
        _parts =
        [
            .. Enumerable
                .Range(0, equations.Length)
                .GroupBy(i =>
                    (equations[i].Sensor.Index, equations[i].Reading.Target, Angles: !equations[i].Quantity.IsLength())
                )
                .OrderBy(part => part.Key.Index)
                .ThenBy(part => part.Key.Target, StringComparer.Ordinal)
                .ThenBy(part => part.Key.Angles)
                .Select(part => part.ToArray()),
        ];

        // A sixth of alpha is spent on blaming a sound part: 10.8 for a distance and 13.7 for two angles at the usual 5 %.
        double risk = alpha / (6 * Math.Max(8, Count));
        _prices = [.. _parts.Select(part => Quantiles.ChiSquare(part.Length, risk))];
        _sensors =
        [
            .. Enumerable
                .Range(0, Count)
                .GroupBy(part => First(part).Sensor)
                .Select(own =>
                    (
                        own.Aggregate(BigInteger.Zero, (all, part) => all | Bit(part)),
                        Quantiles.ChiSquare(own.Sum(part => _parts[part].Length), risk)
                    )
                ),
        ];
        Moves = [.. Enumerable.Range(0, Count).Select(Bit).Union(_sensors.Select(sensor => sensor.Parts))];
    }

    public int Count => _parts.Length;
    public BigInteger All => Bit(Count) - 1;
    public double LowestPrice => _prices.Min();

    /// <summary>What one fault can take out: a part, or all parts of a sensor.</summary>
    public BigInteger[] Moves { get; }

    public static BigInteger Bit(int part) => BigInteger.One << part;

    public int Size(int part) => _parts[part].Length;

    public bool[] Mask(BigInteger excluded)
    {
        bool[] mask = new bool[_equations.Length];
        foreach (int part in Parts(excluded))
        {
            Array.ForEach(_parts[part], i => mask[i] = true);
        }

        return mask;
    }

    public Equation[] Kept(BigInteger excluded)
    {
        bool[] mask = Mask(excluded);
        return [.. _equations.Where((_, i) => !mask[i])];
    }

    public double Price(BigInteger excluded)
    {
        double price = Parts(excluded).Sum(part => _prices[part]);
        foreach ((BigInteger parts, double whole) in _sensors)
        {
            price -= (excluded & parts) == parts ? Math.Max(0, Parts(parts).Sum(part => _prices[part]) - whole) : 0;
        }

        return price;
    }

    public double Cost(BigInteger excluded, Solution solution)
    {
        double cost = solution.Statistic + Price(excluded);
        for (int part = 0; part < Count; part++)
        {
            bool isOut = !(excluded & Bit(part)).IsZero;
            cost +=
                !isOut ? TwoWayMisfit(part)
                : First(part).Quantity.IsLength() && Error(First(part), solution) < 0 ? ShortRangePrice
                : 0;
        }

        return cost;
    }

    /// <summary>A part's χ² at a solution over its price: above 1, it is cheaper left out.</summary>
    public double Strain(int part, Solution solution) =>
        (_parts[part].Sum(i => Math.Pow(Error(_equations[i], solution) / _equations[i].Sigma, 2)) + TwoWayMisfit(part))
        / _prices[part];

    /// <summary>The more is excluded, the more ways there are for the rest to agree by chance, and the more redundancy must remain.</summary>
    public bool IsCredible(Explanation explanation) =>
        2 * explanation.Solution.DegreesOfFreedom >= Sensors(explanation.Excluded).Count();

    public IEnumerable<string> Sensors(BigInteger excluded) =>
        Parts(excluded).Select(part => First(part).Sensor.Name).Distinct();

    /// <summary>Such as "s12 (+812 mm) and the angles of T1 (0.31°)"; the sizes need a solution.</summary>
    public string Describe(BigInteger excluded, Solution? solution = null) =>
        Words.List(
            Parts(excluded)
                .Select(part =>
                {
                    Equation e = First(part);
                    bool isLength = e.Quantity.IsLength();
                    string name =
                        (
                            e.Sensor.Model.Quantities.Count < 3 ? ""
                            : isLength ? "the distance of "
                            : "the angles of "
                        )
                        + e.Sensor.Name
                        + (e.Reading.Target == "" ? "" : $" at target {e.Reading.Target}");
                    if (solution is null)
                    {
                        return name;
                    }

                    double worst =
                        _parts[part].Select(i => Error(_equations[i], solution)).MaxBy(Math.Abs)
                        * e.Quantity.UserScale();
                    return isLength
                        ? Invariant($"{name} ({worst:+0.0##;-0.0##} mm)")
                        : Invariant($"{name} ({Math.Abs(worst):0.0###}°)");
                })
        );

    public IEnumerable<int> Parts(BigInteger set) => Enumerable.Range(0, Count).Where(part => !(set >> part).IsEven);

    private static double Error(in Equation e, Solution solution) =>
        e.Residual(solution.Pose.ToGlobal(e.Offset), out _) * e.Sigma;

    private Equation First(int part) => _equations[_parts[part][0]];

    private double TwoWayMisfit(int part)
    {
        double sum = 0;
        foreach (int i in _parts[part])
        {
            sum += double.IsNaN(_equations[i].TwoWay)
                ? 0
                : Math.Pow(_equations[i].TwoWay / _equations[i].TwoWaySigma, 2);
        }

        return sum;
    }
}
