using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Solving;
using LvmTools.Statistics;

namespace LvmTools.Calibration.Starting;

/// <summary>A starting layout from known distances alone, in a plane or in space.</summary>
internal static class Trilateration
{
    /// <summary>The points are taken to lie in a plane unless the distances refuse that at this risk.</summary>
    private const double PlaneRisk = 1e-3;
    private const int MotionsInPlane = 3;

    /// <summary>The embedding is tried so often, each time scattered more, in shares of the mean distance.</summary>
    private const int Tries = 12;
    private const double FirstScatter = 0.01;
    private const double ScatterStep = 0.05;

    public static Layout Start(CalibrationOptions options, IListener listener)
    {
        // Each point stands in as a beacon, since beacons are the unknowns that need no other point.
        IEnumerable<string> names = options
            .KnownDistances.SelectMany(known => new[] { known.From, known.To })
            .Distinct();
        var network = new Network(names.Select(name => new Sensor(name, SensorKind.Distance)));
        int count = network.Sensors.Count;
        if (count is < 3 or > Limits.CalibratedSensors)
        {
            throw CalibrationErrors.WrongNumberOfPoints(count);
        }

        Survey survey = SurveyBuilder.Build(network, [], options, listener);
        (Layout flat, SolverSummary inPlane) = Embed(survey, isPlanar: true, listener);
        bool fitsPlane =
            count == 3
            || inPlane.Cost < Quantiles.ChiSquare(Math.Max(1, inPlane.Redundancy + MotionsInPlane), PlaneRisk);
        bool isPlanar = options.Planar ?? fitsPlane;
        if (survey.Ties.Length < (isPlanar ? 2 * count - MotionsInPlane : 3 * count - Pose.Size))
        {
            throw CalibrationErrors.NotRigid(survey.Ties.Length, count);
        }

        return isPlanar ? flat : Embed(survey, isPlanar: false, listener).Layout;
    }

    private static (Layout Layout, SolverSummary Fit) Embed(Survey survey, bool isPlanar, IListener listener)
    {
        ILookup<(int, int), double> lengths = survey.Ties.ToLookup(
            tie => (Math.Max(tie.From, tie.To), Math.Min(tie.From, tie.To)),
            tie => tie.Distance
        );
        Vec3[] guess = Scaling.Embed(survey.Sensors.Length, (i, j) =>
            lengths[(i, j)].DefaultIfEmpty(double.NaN).Average()
        );
        var random = new SeededRandom(1);
        double size = survey.Ties.Average(tie => tie.Distance);
        List<(Layout Layout, SolverSummary Fit)> tried = [];
        for (int attempt = 0; attempt < Tries; attempt++)
        {
            var layout = new Layout(survey, new() { IsPlanar = isPlanar }, listener.Cancellation);
            for (int i = 0; i < guess.Length; i++)
            {
                Vec3 at = guess[i] + (FirstScatter + ScatterStep * attempt) * size * random.NormalVector();
                layout.Poses[i] = Pose.At(isPlanar ? at with { Z = 0 } : at);
            }

            tried.Add((layout, layout.Adjust(Layout.FullAdjustment)));
        }

        // Of equal fits the first, and least scattered, is taken.
        return tried.MinBy(each => Math.Round(each.Fit.Cost, 2));
    }
}
