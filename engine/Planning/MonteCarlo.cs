using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Planning;

/// <summary>The scatter of simulated fixes at one position, beside what linear propagation predicts. Millimetres.</summary>
public sealed class Uncertainty
{
    private readonly Vec3 _position,
        _bias;
    private readonly Sym3 _scatter,
        _linear;

    internal Uncertainty(Vec3 position, Vec3 bias, in Sym3 scatter, in Sym3 linear) =>
        (_position, _bias, _scatter, _linear) = (position, bias, scatter, linear);

    public double X => _position.X;
    public double Y => _position.Y;
    public double Z => _position.Z;
    public double SigmaX => _scatter.Sigmas.X;
    public double SigmaY => _scatter.Sigmas.Y;
    public double SigmaZ => _scatter.Sigmas.Z;
    public double LinearSigmaX => _linear.Sigmas.X;
    public double LinearSigmaY => _linear.Sigmas.Y;
    public double LinearSigmaZ => _linear.Sigmas.Z;

    /// <summary>The mean of the trials less the true position.</summary>
    public double BiasX => _bias.X;
    public double BiasY => _bias.Y;
    public double BiasZ => _bias.Z;
    public long Trials { get; internal init; }

    /// <summary>Trials that gave no single position. They are not part of the sigmas.</summary>
    public long Unsolved { get; internal init; }

    /// <summary>Those that have the position in range and in view.</summary>
    public FlatList<string> Sensors { get; internal init; } = FlatList<string>.None;
    public CovarianceMatrix Covariance => new(_scatter);
}

/// <summary>Uncertainty by trials, each with fresh noise and a full solve from no starting value.</summary>
public static class MonteCarlo
{
    /// <summary>The same seed gives the same result for any number of threads.</summary>
    public static Uncertainty Run(
        Network network,
        Vec3 position,
        long trials = 100_000,
        int seed = 1,
        int? threads = null,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentOutOfRangeException.ThrowIfLessThan(trials, 2);
        listener ??= StrictListener.Instance;
        network.RequirePoses();
        var seeing = new Network(
            network.Prepared.Where(sensor => sensor.Sees(position)).Select(sensor => sensor.Stated)
        );
        Fix exact = Localizer
            .Gls(seeing, new() { Near = position })
            .Locate(new Simulation.Simulator(seeing, new() { NoiseScale = 0 }).Observe("", position));
        if (!exact.Solution.HasPosition)
        {
            throw new LvmException(
                Problem.Unsolvable,
                $"The network cannot locate a point at {position}, which {Words.Count(seeing.Sensors.Count, "sensor")} can see. {exact.Reason}"
            );
        }

        if (exact.Alternative is { } mirror)
        {
            listener.OnWarning(
                $"{mirror.Position()} fits about as well as {position}. The trials take the nearer solution, as -Near would."
            );
        }

        var batch = new BatchLocalizer(seeing, null, new() { Near = position });
        (double Value, double Sigma, Sensors.Noise.ErrorDistribution Errors)[] truth =
        [
            .. from column in batch.Layout
            let value = column.Sensor.Expected(column.Quantity, position)
            select (
                value,
                column.Sensor.Sigma(column.Quantity, value)!.Value,
                column.Sensor.Distribution(column.Quantity.Info())
            ),
        ];
        bool hasModel = seeing.HasErrorModel;
        using var buffers = new ThreadLocal<(double[], BatchFix[])>(() =>
            (new double[BatchLocalizer.Share * truth.Length], new BatchFix[BatchLocalizer.Share])
        );
        Moments total = Shares
            .Run(trials, threads, listener, "trials", (first, count) =>
            {
                (double[] readings, BatchFix[] fixes) = buffers.Value;
                new SeededRandom(((long)seed << 32) + first / BatchLocalizer.Share).FillNormal(
                    readings.AsSpan(0, count * truth.Length)
                );
                for (
                    int i = 0, column = 0;
                    i < count * truth.Length;
                    i++, column = column + 1 == truth.Length ? 0 : column + 1
                )
                {
                    readings[i] =
                        truth[column].Value
                        + truth[column].Sigma * (hasModel ? truth[column].Errors.FromScore(readings[i]) : readings[i]);
                }

                batch.LocateHere(
                    readings.AsSpan(0, count * truth.Length),
                    fixes.AsSpan(0, count),
                    listener.Cancellation
                );
                return Moments.Of(fixes.AsSpan(0, count), position);
            })
            .Aggregate((a, b) => new(a.Count + b.Count, a.Sum + b.Sum, a.Squares + b.Squares));

        if (total.Count < trials)
        {
            listener.OnWarning(
                Invariant(
                    $"{trials - total.Count} of {trials} trials gave no single position, so the geometry is close to degenerate here and the sigmas flatter it."
                )
            );
        }

        Vec3 bias = total.Sum / total.Count;
        return new(
            position,
            bias,
            1.0 / (total.Count - 1) * (total.Squares + -total.Count * Sym3.Outer(bias)),
            exact.Solution.Covariance
        )
        {
            Trials = trials,
            Unsolved = trials - total.Count,
            Sensors = seeing.Sensors.Select(sensor => sensor.Name).ToFlatList(),
        };
    }

    /// <summary>The part of a network that an obstacle does not hide from a position.</summary>
    internal static Network InSight(Network network, Vec3 position, Obstacle? obstacle)
    {
        network.RequirePoses();
        return new(
            network
                .Prepared.Where(sensor => obstacle?.Hides(position, sensor.Pose.Origin) != true)
                .Select(sensor => sensor.Stated)
        );
    }

    private readonly record struct Moments(long Count, Vec3 Sum, Sym3 Squares)
    {
        public static Moments Of(ReadOnlySpan<BatchFix> fixes, Vec3 truth)
        {
            (long count, Vec3 sum, Sym3 squares) = (0, default, default);
            foreach (ref readonly BatchFix fix in fixes)
            {
                if (fix.Status == FixStatus.Solved)
                {
                    (count, sum, squares) = (
                        count + 1,
                        sum + (fix.Position - truth),
                        squares + Sym3.Outer(fix.Position - truth)
                    );
                }
            }

            return new(count, sum, squares);
        }
    }
}
