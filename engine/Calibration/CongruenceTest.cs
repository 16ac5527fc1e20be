using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace LvmTools.Calibration;

/// <summary>One sensor in two networks.</summary>
internal sealed record SensorPair(PreparedSensor Before, PreparedSensor After)
{
    public string Name => Before.Name;
    public bool HasOrientation => Before.Model.HasOrientation;
    public int Axes => HasOrientation ? Pose.Size : Pose.Turn;
}

/// <summary>What all tests of one comparison share. A covariance of null is that of an exact network.</summary>
internal sealed record ComparisonFrame(NetworkCovariance? Before, NetworkCovariance? After, bool IsSameFrame)
{
    public Vec3 Centre { get; init; }

    /// <summary>Turns are counted in millimetres at this distance, so that one floor and one tolerance serve all rows.</summary>
    public double Size { get; init; }

    /// <summary>Whether the later network is to be reflected in its xy plane.</summary>
    public bool IsMirrored { get; init; }

    /// <summary>Whether a change of scale is fitted along with the frame.</summary>
    public bool FitsScale { get; init; }
}

/// <summary>
/// The differences d of some sensors' poses, with the weight matrix W of both calibrations together. Fitting the frame
/// motions G leaves the weight F = W − W·G·(Gᵀ·W·G)⁻¹·Gᵀ·W. Releasing sensor i then lowers dᵀ·F·d by gᵢᵀ·Fᵢᵢ⁻¹·gᵢ, with
/// g = F·d, and that gain is χ² distributed if the sensor has stayed (Pelzer 1971).
/// </summary>
internal sealed class CongruenceTest
{
    /// <summary>Keeps the joint covariance regular where axes were held, as a share of its typical variance.</summary>
    private const double VarianceFloor = 1e-6;

    /// <summary>A direction with less weight than this, in typical units, is absorbed by the fit of the frame.</summary>
    private const double LeastWeight = 1e-7;
    private const double LeastVariance = 1e-12;
    private const int FitSteps = 5;

    private readonly SensorPair[] _pairs;
    private readonly ComparisonFrame _frame;
    private readonly (SensorPair Pair, int Axis)[] _rows;
    private readonly Matrix _covarianceBefore;
    private readonly double _typicalVariance;

    /// <summary>F and g.</summary>
    private readonly Matrix _weight;
    private readonly Column _gradient;

    public CongruenceTest(SensorPair[] pairs, ComparisonFrame frame)
    {
        _pairs = pairs;
        _frame = frame;
        _rows = [.. pairs.SelectMany(pair => Enumerable.Range(0, pair.Axes), (pair, axis) => (pair, axis))];
        Pose fit = frame.IsSameFrame ? Pose.Identity : Pose.Fit(Marks(Later), Marks(pair => pair.Before.Pose));
        Matrix turn = TurnOfRows(fit.Rotation);
        _covarianceBefore = Covariance(frame.Before, pair => pair.Before);
        Matrix joint =
            _covarianceBefore + turn * Covariance(frame.After, pair => pair.After).TransposeAndMultiply(turn);
        _typicalVariance = Math.Max(joint.Trace() / _rows.Length, LeastVariance);
        joint += VarianceFloor * _typicalVariance * Matrix.Build.DenseIdentity(_rows.Length);
        if (frame.IsSameFrame)
        {
            _weight = joint.Inverse();
        }
        else
        {
            // A free network has no variance along G. Adding some makes it regular, and F does not depend on it.
            Matrix motions = FrameMotions();
            Matrix weight = (joint + _typicalVariance * motions.TransposeAndMultiply(motions)).Inverse();
            Matrix toMotion =
                motions.TransposeThisAndMultiply(weight * motions).PseudoInverse()
                * motions.TransposeThisAndMultiply(weight);
            fit = Refine(fit, toMotion);
            _weight = weight - weight * motions * toMotion;
        }

        Column differences = Differences(fit);
        Column growth = Column.Build.DenseOfEnumerable(
            _rows.Select(row => row.Axis < Pose.Turn ? (row.Pair.Before.Pose.Origin - frame.Centre)[row.Axis] : 0)
        );
        Column weighted = _weight * growth;
        double information = weighted * growth;
        if (information * _typicalVariance > LeastWeight * (growth * growth))
        {
            ScaleChange = weighted * differences / information;
            ScaleStatistic = ScaleChange * ScaleChange * information;
            _weight -= frame.FitsScale ? weighted.OuterProduct(weighted) / information : 0 * _weight;
        }

        _gradient = _weight * differences;
    }

    /// <summary>By what share the later network is larger, if no sensor has moved.</summary>
    public double ScaleChange { get; }

    /// <summary>The gain in χ² from allowing for that.</summary>
    public double ScaleStatistic { get; }

    /// <summary>How one sensor has changed if the others have stayed.</summary>
    /// <param name="doubt">The reason to give if it has moved.</param>
    public SensorChange Release(int index, double risk, string doubt)
    {
        SensorPair pair = _pairs[index];
        int first = Array.FindIndex(_rows, row => row.Pair == pair);
        Column gradient = _gradient.SubVector(first, pair.Axes);
        var spectrum = _weight.SubMatrix(first, pair.Axes, first, pair.Axes).Evd(Symmetricity.Symmetric);
        Column change = Column.Build.Dense(pair.Axes);
        int freedom = IsLevelled(pair, first) ? -2 : 0;
        for (int i = 0; i < pair.Axes; i++)
        {
            double weight = spectrum.EigenValues[i].Real;
            if (weight * _typicalVariance > LeastWeight)
            {
                Column direction = spectrum.EigenVectors.Column(i);
                change += direction * (direction * gradient / weight);
                freedom++;
            }
        }

        double statistic = change * gradient;
        double limit = Quantiles.ChiSquare(freedom, risk);
        return new(pair.Name)
        {
            HasMoved = statistic > limit,
            ShiftX = change[0],
            ShiftY = change[1],
            ShiftZ = change[2],
            Turn = pair.HasOrientation ? change.SubVector(Pose.Turn, 3).L2Norm() / _frame.Size / Angle.Degree : 0,
            ScaleChange = _frame.FitsScale ? 1e6 * ScaleChange : 0,
            Statistic = statistic,
            DegreesOfFreedom = freedom,
            Limit = limit,
            Reason = statistic > limit ? doubt : "",
        };
    }

    /// <summary>A levelled sensor cannot differ in tilt, so those two axes do not count.</summary>
    private bool IsLevelled(SensorPair pair, int first)
    {
        double TurnVariance(int axis) => _covarianceBefore[first + Pose.Turn + axis, first + Pose.Turn + axis];
        return pair.HasOrientation && TurnVariance(0) == 0 && TurnVariance(2) > 0;
    }

    private Pose Later(SensorPair pair)
    {
        Pose pose = pair.After.Pose;
        return _frame.IsMirrored ? pose with { Origin = pose.Origin with { Z = -pose.Origin.Z } } : pose;
    }

    private Vec3[] Marks(Func<SensorPair, Pose> poseOf) =>
        [.. _pairs.SelectMany(pair => poseOf(pair).Marks(pair.HasOrientation ? _frame.Size : null))];

    private double Scale(int axis) => axis < Pose.Turn ? 1 : _frame.Size;

    private Matrix Covariance(NetworkCovariance? covariance, Func<SensorPair, PreparedSensor> sensorOf)
    {
        int[] rows = [.. _rows.Select(row => NetworkCovariance.PoseRow(sensorOf(row.Pair).Index, row.Axis))];
        return Matrix.Build.Dense(rows.Length, rows.Length, (i, j) =>
            Scale(_rows[i].Axis) * Scale(_rows[j].Axis) * (covariance?.Matrix[rows[i], rows[j]] ?? 0)
        );
    }

    /// <summary>Takes each shift and each turn of the later network into the frame of the earlier.</summary>
    private Matrix TurnOfRows(Mat3 rotation)
    {
        Matrix block = rotation.ToMatrix() * Matrix.Build.DenseOfDiagonalArray([1, 1, _frame.IsMirrored ? -1 : 1]);
        Matrix turn = Matrix.Build.Dense(_rows.Length, _rows.Length);
        for (int first = 0; first < _rows.Length; first += 3)
        {
            turn.SetSubMatrix(first, first, block);
        }

        return turn;
    }

    private Matrix FrameMotions() =>
        Matrix.Build.DenseOfRowVectors(
            _rows.Select(row =>
                Scale(row.Axis)
                * Datum.RigidMotion(row.Pair.Before.Pose.Origin - _frame.Centre, _frame.Size).Row(row.Axis)
            )
        );

    private Column Differences(Pose fit) =>
        Column.Build.DenseOfEnumerable(
            _rows.Select(row =>
            {
                Pose old = row.Pair.Before.Pose;
                Pose now = fit * Later(row.Pair);
                return row.Axis < Pose.Turn
                    ? (now.Origin - old.Origin)[row.Axis]
                    : _frame.Size * Rotations.Log(now.Rotation * old.Rotation.Transposed)[row.Axis - Pose.Turn];
            })
        );

    /// <summary>From the unweighted fit to the weighted one.</summary>
    private Pose Refine(Pose fit, Matrix toMotion)
    {
        for (int iteration = 0; iteration < FitSteps; iteration++)
        {
            double[] step = (-toMotion * Differences(fit)).ToArray();
            Pose aboutCentre = Pose.At(_frame.Centre)
                .Moved(Vec3.From(step), Vec3.From(step.AsSpan(Pose.Turn)) / _frame.Size);
            fit = aboutCentre * Pose.At(-_frame.Centre) * fit;
        }

        return fit;
    }
}
