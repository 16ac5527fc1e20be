using LvmTools.Geometry;
using LvmTools.Statistics;

namespace LvmTools.Sensors;

/// <summary>The covariance of what a calibration found, and where each thing stands in it.</summary>
internal sealed class NetworkCovariance(Matrix matrix, int sensorCount)
{
    /// <summary>In millimetres and radians.</summary>
    public Matrix Matrix => matrix;

    public CovarianceMatrix OfPoses =>
        field ??= new(matrix.SubMatrix(0, SizeFor(sensorCount), 0, SizeFor(sensorCount)));

    public static int SizeFor(int sensorCount) => Pose.Size * sensorCount;

    /// <param name="axis">Of shift x, y, z and turn x, y, z.</param>
    public static int PoseRow(int sensor, int axis) => Pose.Size * sensor + axis;

    /// <summary>The rows that bear on a sensor's readings and are not known exactly.</summary>
    public IEnumerable<int> UncertainRows(int sensor) =>
        Enumerable.Range(PoseRow(sensor, 0), Pose.Size).Where(row => matrix[row, row] > 0);

    /// <summary>The gradient of a reading's expected/σ by the rows that bear on it.</summary>
    public IEnumerable<(int Row, double Slope)> Slopes(Equation equation, Vec3 target)
    {
        double[] byPose = new double[Pose.Size];
        equation.Residual(target, out Vec3 slope);
        equation.SensorGradient(equation.Sensor, target, slope, byPose);
        return byPose.Select((value, axis) => (PoseRow(equation.Sensor.Index, axis), value));
    }
}
