using System.Collections.Concurrent;
using LvmTools.Geometry;
using LvmTools.Localization.Batch;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>One column of a batch's readings.</summary>
public sealed record BatchColumn(string Sensor, Quantity Quantity);

public sealed record BatchOptions
{
    /// <summary>Of two solutions that fit about equally well, take the one nearer to this position.</summary>
    public Vec3? Near { get; init; }
    public double Alpha
    {
        get;
        init => field = Quantiles.RequireRisk(value);
    } = 0.05;

    /// <summary>By default all cores.</summary>
    public int Threads
    {
        get;
        init => field = Math.Max(1, value);
    } = Environment.ProcessorCount;
}

/// <summary>
/// Solves many points at once: one per SIMD lane, on all cores, and without allocating. Those that are hard (mirror solutions, gross
/// errors, degenerate geometry) are solved again one by one, so the results are those of <see cref="Localizer.Gls"/>.
/// </summary>
public sealed class BatchLocalizer
{
    /// <summary>The fixes that a thread takes at a time. It is fixed, so that results do not depend on the number of threads.</summary>
    internal const int Share = 4096;

    private readonly Network _network;
    private readonly BatchOptions _options;
    private readonly double[] _limits;
    private readonly ConcurrentBag<LaneSolver> _idle = [];

    /// <param name="columns">By default every quantity for which a sensor has a sigma, in the network's order.</param>
    public BatchLocalizer(Network network, IEnumerable<BatchColumn>? columns = null, BatchOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        (_network, _options) = (network, options ?? new());
        Columns = (
            columns
            ?? network.Prepared.SelectMany(
                sensor => sensor.Model.Quantities.Where(quantity => sensor.Sigma(quantity, 1) > 0),
                (sensor, quantity) => new BatchColumn(sensor.Name, quantity)
            )
        ).ToFlatList();
        Layout =
        [
            .. Columns.Select(column =>
                network.Get(column.Sensor) is { IsPosed: true } sensor
                && sensor.Model.Measures(column.Quantity)
                && sensor.Sigma(column.Quantity, 1) > 0
                    ? (sensor, column.Quantity)
                    : throw new LvmException(
                        $"Sensor {Words.Quote(column.Sensor)} needs a pose, and a sigma for its {column.Quantity.Word()}."
                    )
            ),
        ];
        _limits =
            Columns.Count > 0
                ? [.. Columns.Select((_, freedom) => Quantiles.ChiSquare(freedom, _options.Alpha))]
                : throw new LvmException("No sensor of the network has a sigma, so nothing is known to be measured.");
    }

    public FlatList<BatchColumn> Columns { get; }

    internal (PreparedSensor Sensor, Quantity Quantity)[] Layout { get; }

    /// <param name="readings">One row of <see cref="Columns"/> per fix, in millimetres and degrees. NaN is a missing reading.</param>
    public void Locate(
        ReadOnlyMemory<double> readings,
        Memory<BatchFix> fixes,
        CancellationToken cancellation = default
    )
    {
        if (readings.Length != (long)fixes.Length * Columns.Count)
        {
            throw new ArgumentException(
                Invariant(
                    $"{fixes.Length} fixes need {Columns.Count} readings each, but there are {readings.Length} in all."
                ),
                nameof(readings)
            );
        }

        Parallel.For(
            0,
            (fixes.Length + Share - 1) / Share,
            new() { MaxDegreeOfParallelism = _options.Threads, CancellationToken = cancellation },
            share =>
            {
                int count = Math.Min(Share, fixes.Length - share * Share);
                LocateHere(
                    readings.Span.Slice(share * Share * Columns.Count, count * Columns.Count),
                    fixes.Span.Slice(share * Share, count),
                    cancellation
                );
            }
        );
    }

    /// <summary>On the calling thread. Returns how many fixes were hard.</summary>
    internal int LocateHere(
        ReadOnlySpan<double> readings,
        Span<BatchFix> fixes,
        CancellationToken cancellation,
        LaneSolver? chosen = null
    )
    {
        LaneSolver solver = chosen ?? (_idle.TryTake(out LaneSolver? idle) ? idle : LaneSolver.Widest(Layout));
        solver.Solve(readings, fixes, _limits);
        _idle.Add(solver);
        int hard = 0;
        for (int i = 0; i < fixes.Length; i++)
        {
            if (fixes[i].Status != FixStatus.Solved)
            {
                cancellation.ThrowIfCancellationRequested();
                (fixes[i], hard) = (Carefully(readings.Slice(i * Columns.Count, Columns.Count).ToArray()), hard + 1);
            }
        }

        return hard;
    }

    private BatchFix Carefully(double[] row)
    {
        var observation = new Observation(
            "",
            null,
            Columns
                .Select((column, i) => new Reading(column.Sensor, column.Quantity, row[i]))
                .Where(reading => !double.IsNaN(reading.Value))
        );
        Solution solution = new PointSolver(_options.Near).Solve(
            new EquationBinder(_network, null, new QuietListener()).Bind(observation, out _)
        );
        (Vec3 position, Sym3 covariance) = solution.HasPosition
            ? (solution.Pose.Origin, solution.Covariance)
            : (Vec3.Unknown, Sym3.Unknown);
        return new(
            position,
            covariance,
            solution.Statistic,
            solution.DegreesOfFreedom,
            solution.Status,
            solution.Status == FixStatus.Solved && solution.Statistic <= _limits[solution.DegreesOfFreedom]
        );
    }
}
