using LvmTools.Geometry;
using LvmTools.Sensors.Parameters;
using LvmTools.Statistics;

namespace LvmTools.Sensors;

/// <summary>
/// The covariance of what a calibration found, and where each thing stands in it: six rows for each sensor's pose, then
/// one for each parameter.
/// </summary>
internal sealed class NetworkCovariance(Matrix matrix, Parameter[] parameters)
{
    /// <summary>In millimetres, radians and plain ratios.</summary>
    public Matrix Matrix => matrix;

    public Parameter[] Parameters => parameters;

    public CovarianceMatrix OfPoses => field ??= new(matrix.SubMatrix(0, PoseRows, 0, PoseRows));

    /// <summary>Fresh from a calibration, it shares its errors with that calibration's points.</summary>
    public Func<int, Errors>? KnownErrors { get; set; }

    private int PoseRows => matrix.RowCount - parameters.Length;

    public static int SizeFor(int sensorCount, int parameterCount) => Pose.Size * sensorCount + parameterCount;

    /// <param name="axis">Of shift x, y, z and turn x, y, z.</param>
    public static int PoseRow(int sensor, int axis) => Pose.Size * sensor + axis;

    public Errors ErrorsOf(int row) =>
        KnownErrors?.Invoke(row)
        ?? Errors.Of(new(ErrorSource.Network, matrix.At, identity: this), Matrix.Build.DenseIdentity(1), [row]);

    public int ParameterRow(int parameter) => PoseRows + parameter;

    /// <summary>The rows that bear on a sensor's readings and are not known exactly.</summary>
    public IEnumerable<int> UncertainRows(int sensor) =>
        Enumerable
            .Range(PoseRow(sensor, 0), Pose.Size)
            .Concat(Serving(sensor).Select(ParameterRow))
            .Where(row => matrix[row, row] > 0);

    /// <summary>The gradient of a reading's expected/σ by the rows that bear on it.</summary>
    public IEnumerable<(int Row, double Slope)> Slopes(Equation equation, Vec3 target)
    {
        PreparedSensor sensor = equation.Sensor;
        double[] byPose = new double[Pose.Size];
        equation.Residual(target, out Vec3 slope);
        equation.SensorGradient(sensor, target, slope, byPose);
        return byPose
            .Select((value, axis) => (PoseRow(sensor.Index, axis), value))
            .Concat(
                Serving(sensor.Index)
                    .Select(i => (ParameterRow(i), equation.ParameterSlope(sensor, target, parameters[i].Kind)))
            );
    }

    private IEnumerable<int> Serving(int sensor) =>
        Enumerable.Range(0, parameters.Length).Where(i => parameters[i].Serves(sensor));
}
