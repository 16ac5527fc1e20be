using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Sensors.Models;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace LvmTools.Localization.Batch;

/// <summary>
/// One quantity of one sensor, for a block of fixes. A missing reading has the weight zero. Each call runs through the whole
/// block, so the processor overlaps the long divisions of independent vectors, and the virtual call costs nothing.
/// </summary>
/// <param name="room">For a block's values and weights.</param>
internal abstract class LaneColumn<T>(PreparedSensor sensor, Quantity quantity, Aligned<T> room)
    where T : struct, ILane<T>
{
    private readonly Aligned<T> _values = room.Slice(0, LaneSolver<T>.Vectors),
        _weights = room.Slice(LaneSolver<T>.Vectors, LaneSolver<T>.Vectors);
    private readonly double _sigma = sensor.Sigma(quantity, 0)!.Value,
        _growth = sensor.Sigma(quantity, 1)!.Value - sensor.Sigma(quantity, 0)!.Value;

    public Span<T> Values => _values.Span;
    public Span<T> Weights => _weights.Span;

    public PreparedSensor Sensor => sensor;
    public Quantity Quantity => quantity;

    /// <summary>The other angle of the same direction.</summary>
    public LaneColumn<T>? Partner { get; set; }

    public static LaneColumn<T> For(PreparedSensor sensor, Quantity quantity, Aligned<T> room) =>
        sensor.Model.Accept(new Factory(sensor, quantity, room));

    /// <summary>Takes this column of some rows of readings in users' units, and counts them into the states.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Load(ReadOnlySpan<double> rows, int column, int stride, Span<LaneState<T>> states)
    {
        Span<double> values = MemoryMarshal.Cast<T, double>(Values[..states.Length]);
        for (int i = 0, at = column; i < values.Length; i++, at += stride)
        {
            // Spare lanes repeat the first fix.
            values[i] = rows[at < rows.Length ? at : column];
        }

        double scale = 1 / quantity.UserScale(),
            sigma = scale * _sigma,
            growth = scale * _growth;
        Span<T> lanes = Values,
            weights = Weights;

        // The careful path has the cures for a face II reading, the zenith, and a distance that is no distance.
        double high = quantity == Quantity.Elevation ? Math.PI / 2 - Math.Min(10 * sigma, 0.2)
            : quantity.IsLength() ? Limits.Magnitude
            : 1e3,
            low = quantity.IsLength() ? 0 : -high;
        for (int v = 0; v < states.Length; v++)
        {
            T value = scale * lanes[v],
                given = T.IfLess(-1, T.Abs(value), 1, 0),
                isPlain = T.IfLess(low, value, T.IfLess(value, high, 1, 0), 0);
            lanes[v] = value = T.IfLess(0, isPlain, value, 1);
            weights[v] = growth == 0 ? isPlain * (1 / sigma) : isPlain / T.MultiplyAdd(growth, value, sigma);
            states[v].Count += T.IfLess(isPlain, given, double.NaN, given);
        }
    }

    /// <summary>The first pass of the closed-form start: the mean of the spheres.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddCentre(Span<LaneState<T>> states)
    {
        Vec3<T> centre = sensor.Pose.Origin;
        for (int v = 0; v < states.Length; v++)
        {
            ref LaneState<T> state = ref states[v];
            T weight = SphereWeight(Values[v], Weights[v]),
                given = T.IfLess(0, weight, 1, 0);
            state.SphereWeight += weight;
            state.Centre += weight * centre;
            state.Spheres += given;
            state.Range += given * Values[v];
        }
    }

    /// <summary>The second pass: the plane in which this sphere cuts the mean one.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddSphere(Span<LaneState<T>> states)
    {
        Vec3<T> centre = sensor.Pose.Origin;
        for (int v = 0; v < states.Length; v++)
        {
            ref LaneState<T> state = ref states[v];
            Vec3<T> c = centre - state.Centre,
                weighted = 4 * SphereWeight(Values[v], Weights[v]) * c;
            state.Normal.AddOuter(weighted, c);
            state.Right += 0.5 * (c.Dot(c) - Values[v] * Values[v]) * weighted;
        }
    }

    /// <summary>The second pass for an angle: the plane that holds the target.</summary>
    public abstract void AddPlane(Span<LaneState<T>> states);

    /// <summary>This reading's normalized equation at each position.</summary>
    public abstract void Linearize(ReadOnlySpan<LaneState<T>> states, Span<LaneRow<T>> rows);

    [MethodImpl(AggressiveInlining)]
    private static T SphereWeight(T distance, T weight) =>
        0.25 * weight * weight * weight * weight / T.MultiplyAdd(distance * weight, distance * weight, 1);

    private sealed class Factory(PreparedSensor sensor, Quantity quantity, Aligned<T> room)
        : IFormulaVisitor<LaneColumn<T>>
    {
        public LaneColumn<T> Visit<TFormula>(TFormula formula)
            where TFormula : struct, ISensorFormula => new Compiled<TFormula>(sensor, quantity, room, formula);
    }

    /// <summary>The loops, compiled anew for each formula and lane type, with the formula inlined.</summary>
    private sealed class Compiled<TFormula>(PreparedSensor sensor, Quantity quantity, Aligned<T> room, TFormula formula)
        : LaneColumn<T>(sensor, quantity, room)
        where TFormula : struct, ISensorFormula
    {
        private readonly Vec3 _origin = sensor.Pose.Origin;
        private readonly Mat3 _toGlobal = sensor.Pose.Rotation,
            _toLocal = sensor.Pose.Rotation.Transposed;

        [MethodImpl(AggressiveOptimization)]
        public override void AddPlane(Span<LaneState<T>> states)
        {
            for (int v = 0; v < states.Length; v++)
            {
                ref LaneState<T> state = ref states[v];
                Vec3<T> local = formula.Plane(
                    Quantity,
                    Values[v],
                    Partner is null ? double.NaN : T.IfLess(0, Partner.Weights[v], Partner.Values[v], double.NaN),
                    out T offset
                );
                T size = T.Abs(local.X + local.Y),
                    weight = Weights[v] / state.Range;
                Vec3<T> normal = Turn(
                        _toGlobal,
                        new(T.IfLess(size, 2, local.X, 0), T.IfLess(size, 2, local.Y, 0), T.IfLess(size, 2, local.Z, 0))
                    ),
                    weighted = weight * weight * normal;
                state.Normal.AddOuter(weighted, normal);
                state.Right += (offset + normal.Dot(_origin - state.Centre)) * weighted;
            }
        }

        [MethodImpl(AggressiveOptimization)]
        public override void Linearize(ReadOnlySpan<LaneState<T>> states, Span<LaneRow<T>> rows)
        {
            ReadOnlySpan<T> values = Values,
                weights = Weights;
            Quantity quantity = Quantity;
            if (quantity == Quantity.Distance)
            {
                // A distance is the same in every frame, and needs no wrapping.
                for (int v = 0; v < states.Length; v++)
                {
                    T distance = formula.Predict(Quantity.Distance, states[v].Position - _origin, out Vec3<T> slope);
                    (rows[v].Gradient, rows[v].Misfit) = (weights[v] * slope, weights[v] * (values[v] - distance));
                }

                return;
            }

            for (int v = 0; v < states.Length; v++)
            {
                Vec3<T> p = states[v].Position - _origin;
                T angle = formula.Predict(quantity, Turn(_toLocal, p), out Vec3<T> slope);
                (rows[v].Gradient, rows[v].Misfit) = (
                    weights[v] * Turn(_toGlobal, slope),
                    weights[v] * LaneMath<T>.Wrap(values[v] - angle)
                );
            }
        }

        [MethodImpl(AggressiveInlining)]
        private static Vec3<T> Turn(in Mat3 m, in Vec3<T> v) => new(v.Dot(m.Row0), v.Dot(m.Row1), v.Dot(m.Row2));
    }
}
