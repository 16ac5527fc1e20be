using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Features;

/// <summary>Carries the points' errors through a least-squares fit: δways = N⁻¹·Σ aᵢ·nᵢᵀ·δpᵢ.</summary>
internal sealed class FeatureErrors
{
    private const double PivotTolerance = 1e-13;

    private readonly Form _form;
    private readonly int[] _ways;

    public FeatureErrors(Form form, IPoint[] points)
    {
        _form = form;
        _ways = form.Freedoms;
        IsPropagated = Array.TrueForAll(points, point => point.ErrorsOf().IsComplete);
        double[] normal = new double[_ways.Length * _ways.Length];
        double squares = 0;
        double stated = 0;
        foreach (IPoint point in points)
        {
            Sym3 own = IsPropagated ? OwnCovariance(point) : default;
            foreach ((double distance, Vec3 direction, double[] slopes) in Misses(point))
            {
                squares += distance * distance;
                stated += own.Quadratic(direction);
                Cholesky.AddOuter(normal, slopes);
            }
        }

        int rows = points.Length * form.Misses;
        Noise =
            IsPropagated ? stated / rows
            : rows > _ways.Length ? squares / (rows - _ways.Length)
            : double.NaN;
        if (!Cholesky.Factor(normal, _ways.Length, PivotTolerance))
        {
            return;
        }

        Matrix inverse = Cholesky.Inverse(normal, _ways.Length);
        IEnumerable<IPoint> uncertain = points.Where(point => !point.ErrorsOf().IsEmpty);
        Errors carried = Errors
            .Sum(_ways.Length, uncertain.Select(point => (Pull(point), point.ErrorsOf())))
            .Times(inverse);
        OfWays = IsPropagated ? carried : carried.Plus(Errors.Independent(ErrorSource.Readings, Noise * inverse));
        OfValues = OfWays.Times(ToValues());
    }

    /// <summary>Whether all points state their uncertainty. Otherwise the scatter of the residuals stands for the readings'.</summary>
    public bool IsPropagated { get; }

    /// <summary>The mean variance of one point's distance from the form.</summary>
    public double Noise { get; }

    /// <summary>Of point, axis, diameter and apex angle; null where the points do not determine the form.</summary>
    public Errors? OfValues { get; }

    private Errors? OfWays { get; }

    /// <summary>What points share moves the form with them, and does not show as scatter about it.</summary>
    public static Sym3 OwnCovariance(IPoint point) =>
        point is IResult { Errors.OwnCovariance: var own } && own.Trace() > 0
            ? Sym3.From(own)
            : point.Covariance?.ToSym3() ?? default;

    /// <summary>Of a point's distance from the form.</summary>
    public Errors OfResidual(IPoint point)
    {
        var misses = Misses(point).Take(_form.Shape == Shape.Line ? 2 : 1).ToArray();
        double length = Math.Sqrt(misses.Sum(miss => miss.Distance * miss.Distance));
        double Share(double distance) =>
            misses.Length == 1 ? 1
            : length > 0 ? distance / length
            : 0;
        return Errors.Sum(
            1,
            misses.SelectMany(miss =>
                new[]
                {
                    (Share(miss.Distance) * miss.Direction.ToColumn().Transpose(), point.ErrorsOf()),
                    (-Share(miss.Distance) * Matrix.Build.DenseOfRowArrays(miss.Slopes), OfWays!),
                }
            )
        );
    }

    private IEnumerable<(double Distance, Vec3 Direction, double[] Slopes)> Misses(IPoint point)
    {
        double[] all = new double[Form.Ways];
        for (int miss = 0; miss < _form.Misses; miss++)
        {
            double distance = _form.Distance(point.Position(), miss, _form.Frame, out Vec3 direction, all);
            yield return (distance, direction, Array.ConvertAll(_ways, way => all[way]));
        }
    }

    private Matrix Pull(IPoint point) =>
        Misses(point)
            .Select(miss => Matrix.Build.Dense(_ways.Length, 3, (i, axis) => miss.Slopes[i] * miss.Direction[axis]))
            .Aggregate((sum, each) => sum + each);

    private Matrix ToValues()
    {
        Mat3 frame = _form.Frame;
        double cos = Math.Cos(_form.Slope);
        return Matrix.Build.Dense(Feature.AngleRow + 1, _ways.Length, (row, i) => (row, _ways[i]) switch
            {
                (< Feature.AxisRow, <= Form.Along and var way) => frame[way][row],
                (>= Feature.AxisRow and < Feature.DiameterRow, Form.TurnU or Form.TurnV) => frame[_ways[i] - Form.TurnU]
                    .Cross(_form.Axis)[row - Feature.AxisRow],
                (Feature.DiameterRow, Form.Grow) => 2 / cos,
                (Feature.DiameterRow, Form.Open) => 2 * _form.Radius * Math.Tan(_form.Slope) / cos,
                (Feature.AngleRow, Form.Open) => 2 / Angle.Degree,
                _ => 0,
            });
    }
}
