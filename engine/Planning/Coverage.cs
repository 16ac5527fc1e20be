using System.Runtime.InteropServices;
using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Localization.Batch;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Planning;

/// <summary>What a network can do at one position. Millimetres; the sigmas are NaN where it cannot locate a point.</summary>
public sealed class CoverageCell
{
    private readonly Network _network;
    private readonly Vec3 _position,
        _sigmas;

    internal CoverageCell(Network network, Vec3 position, Vec3 sigmas) =>
        (_network, _position, _sigmas) = (network, position, sigmas);

    public double X => _position.X;
    public double Y => _position.Y;
    public double Z => _position.Z;

    /// <summary>The expected root mean square error in space.</summary>
    public double Sigma => _sigmas.Length;
    public double SigmaX => _sigmas.X;
    public double SigmaY => _sigmas.Y;
    public double SigmaZ => _sigmas.Z;
    public bool CanLocate => _sigmas.IsFinite;

    /// <summary>Whether every reading is checked by others, with a redundancy of at least 1 %.</summary>
    public bool CanDetect { get; internal init; }

    /// <summary>Whether, besides, no error of one sensor looks like that of another: their tests correlate by less than 0.98.</summary>
    public bool CanName { get; internal init; }

    /// <summary>The farthest that an error in one reading can move the point while it is too small to be found.</summary>
    public double HiddenError { get; internal init; }

    /// <summary>Those that have the position in range and in view.</summary>
    public FlatList<string> Sensors =>
        _network.Prepared.Where(sensor => sensor.Sees(_position)).Select(sensor => sensor.Name).ToFlatList();
    public int SensorCount => _network.Prepared.Count(sensor => sensor.Sees(_position));
}

/// <summary>Maps a network's uncertainty and its power to find faults, by linear propagation in SIMD lanes.</summary>
public static class Coverage
{
    private const double LeastRedundancy = 0.01,
        LargestCorrelation = 0.98;

    /// <summary>The cells of a grid between two opposite corners, x changing fastest.</summary>
    public static IEnumerable<CoverageCell> Over(
        Network network,
        Vec3 corner,
        Vec3 opposite,
        double step,
        int? threads = null,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        network.RequirePoses();
        (Vec3[] grid, (PreparedSensor, Quantity)[] layout) = (
            Grid.Over(corner, opposite, step),
            new BatchLocalizer(network).Layout
        );
        listener ??= StrictListener.Instance;
        return Shares
            .Run(grid.Length, threads, listener, "cells", (first, count) =>
                Lanes512.IsSupported
                    ? Examine<Lanes512>(network, layout, grid.AsSpan((int)first, count), listener.Cancellation)
                    : Examine<Lanes>(network, layout, grid.AsSpan((int)first, count), listener.Cancellation)
            )
            .SelectMany(cells => cells);
    }

    private static List<CoverageCell> Examine<T>(
        Network network,
        (PreparedSensor Sensor, Quantity Quantity)[] layout,
        ReadOnlySpan<Vec3> positions,
        CancellationToken cancellation
    )
        where T : struct, ILane<T>
    {
        (var solver, int width, List<CoverageCell> cells) = (
            new LaneSolver<T>(layout),
            LaneAccess.Width<T>(),
            new(positions.Length)
        );
        (double[] rows, T[] place, var gradients) = (
            new double[width * layout.Length],
            new T[3],
            new Vec3<T>[layout.Length]
        );
        for (int first = 0; first < positions.Length; first += width)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int lane = 0; lane < width; lane++)
            {
                // Only a distance's value matters here, for the part of its sigma that grows with it.
                Vec3 at = positions[Math.Min(first + lane, positions.Length - 1)];
                foreach ((int column, (PreparedSensor sensor, Quantity quantity)) in layout.Index())
                {
                    rows[lane * layout.Length + column] =
                        !sensor.Sees(at) ? double.NaN
                        : quantity.Info().Locus == Locus.Sphere ? sensor.Expected(quantity, at)
                        : 0;
                }

                Span<double> coordinates = MemoryMarshal.Cast<T, double>(place.AsSpan());
                (coordinates[lane], coordinates[width + lane], coordinates[2 * width + lane]) = at;
            }

            Span<LaneState<T>> states = solver.Load(rows, width);
            ref LaneState<T> state = ref states[0];
            state.Position = new(place[0], place[1], place[2]);
            solver.Centre(states);
            solver.Linearize(states);
            solver.FindNearest(states);
            for (int column = 0; column < layout.Length; column++)
            {
                gradients[column] = solver.RowOf(column, 0).Gradient;
            }

            InvertCarefully(ref state.Normal, gradients);
            (T redundancy, T correlation, T hidden) = Reliability(state.Normal, gradients, layout);
            for (int lane = 0; lane < width && first + lane < positions.Length; lane++)
            {
                var variances = new Vec3(state.Normal.XX.At(lane), state.Normal.YY.At(lane), state.Normal.ZZ.At(lane));
                bool locates =
                    variances.X + variances.Y + variances.Z
                    < Determinacy.LargestRelativeVariance * state.Nearest.At(lane);
                bool detects = locates && redundancy.At(lane) >= LeastRedundancy;
                cells.Add(
                    new(network, positions[first + lane], locates ? Sym3.Diagonal(variances).Sigmas : Vec3.Unknown)
                    {
                        CanDetect = detects,
                        CanName = detects && correlation.At(lane) < LargestCorrelation * LargestCorrelation,
                        HiddenError =
                            !locates ? double.NaN
                            : redundancy.At(lane) > Residual.LeastRedundancy
                                ? Quantiles.DetectableShift * Math.Sqrt(hidden.At(lane))
                            : double.PositiveInfinity,
                    }
                );
            }
        }

        return cells;
    }

    /// <summary>Cofactors give up where one sensor is far finer than the rest. Those lanes are inverted one by one.</summary>
    private static void InvertCarefully<T>(ref Sym3<T> covariance, Vec3<T>[] gradients)
        where T : struct, ILane<T>
    {
        for (int lane = 0; lane < LaneAccess.Width<T>(); lane++)
        {
            if (!double.IsNaN(covariance.XX.At(lane)))
            {
                continue;
            }

            Sym3 normal = default;
            foreach (ref Vec3<T> gradient in gradients.AsSpan())
            {
                normal += Sym3.Outer(gradient.At(lane));
            }

            if (normal.TryInvert(out Sym3 inverse))
            {
                covariance.Set(lane, inverse);
            }
        }
    }

    /// <summary>
    /// With hᵢⱼ = gᵢᵀ·C·gⱼ, a reading's redundancy is 1 − hᵢᵢ and two tests correlate by hᵢⱼ/√(rᵢ·rⱼ). Gives the least redundancy, the
    /// largest squared correlation across sensors, and the largest |C·gᵢ|²/rᵢ.
    /// </summary>
    private static (T Redundancy, T Correlation, T Hidden) Reliability<T>(
        in Sym3<T> covariance,
        Vec3<T>[] gradients,
        (PreparedSensor Sensor, Quantity)[] layout
    )
        where T : struct, ILane<T>
    {
        (T leverage, T correlation, T hidden) = (0, 0, 0);
        for (int i = 0; i < gradients.Length; i++)
        {
            Vec3<T> shift = covariance.Times(gradients[i]);
            T own = T.Max(1 - shift.Dot(gradients[i]), 1e-12);
            (leverage, hidden) = (T.Max(leverage, 1 - own), T.Max(hidden, shift.Dot(shift) / own));
            for (int j = 0; j < i; j++)
            {
                T shared = shift.Dot(gradients[j]),
                    other = T.Max(1 - covariance.Times(gradients[j]).Dot(gradients[j]), 1e-12);
                correlation =
                    layout[i].Sensor == layout[j].Sensor
                        ? correlation
                        : T.Max(correlation, shared * shared / (own * other));
            }
        }

        return (1 - leverage, correlation, hidden);
    }
}
