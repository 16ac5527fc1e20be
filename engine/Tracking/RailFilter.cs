namespace LvmTools.Tracking;

/// <summary>
/// A Kalman filter for a carriage on a rail: the encoder's step predicts, an ultrasonic position corrects. Beside the position it
/// can estimate the relative errors of the wheels' size and of the speed of sound; with their sigmas at zero it is the scalar filter.
/// </summary>
internal sealed class RailFilter(double wheelSigma = 0, double soundSigma = 0)
{
    /// <summary>Real sensors drift by four sigmas and more; a stray echo is far beyond that.</summary>
    private const double Gate = 6;

    /// <summary>So many refused echoes in a row that agree with each other mean that the wheels are what is wrong.</summary>
    private const int Quorum = 4;

    private readonly List<double> _refused = [];
    private Column _state = Column.Build.Dense(3);
    private Matrix _covariance = Matrix.Build.DenseOfDiagonalArray([
        0,
        wheelSigma * wheelSigma,
        soundSigma * soundSigma,
    ]);

    public double Position => _state[0];
    public double Variance => _covariance[0, 0];

    /// <summary>Millimetres travelled per millimetre that the encoders count.</summary>
    public double WheelScale => 1 + _state[1];

    /// <summary>The variance that the last correction added because the wheels had slipped; otherwise zero.</summary>
    public double Slip { get; private set; }

    public void Predict(double step, double sigma)
    {
        Matrix transition = Matrix.Build.DenseIdentity(3);
        transition[0, 1] = step;
        _state[0] += step * WheelScale;
        _covariance = (transition * _covariance).TransposeAndMultiply(transition);
        (_covariance[0, 0], Slip) = (_covariance[0, 0] + sigma * sigma, 0);
    }

    /// <summary>Returns whether the echo was believed.</summary>
    /// <param name="toMarker">The signed distance to the marker, in proportion to which a wrong speed of sound shifts the reading.</param>
    public bool Correct(double measured, double sigma, double toMarker = 0)
    {
        Column gradient = Column.Build.Dense([1, 0, toMarker]);
        double innovation = measured - gradient * _state;
        double Spread() => gradient * _covariance * gradient + sigma * sigma;
        if (innovation * innovation > Gate * Gate * Spread())
        {
            _refused.Add(innovation);
            if (
                _refused.Count < Quorum
                || _refused.TakeLast(Quorum).Any(other => Math.Abs(other - innovation) > 4 * sigma)
            )
            {
                return false;
            }

            _covariance[0, 0] += Slip = innovation * innovation;
        }

        _refused.Clear();
        Column gain = _covariance * gradient / Spread();
        (_state, _covariance) = (_state + innovation * gain, _covariance - Spread() * gain.OuterProduct(gain));
        return true;
    }
}
