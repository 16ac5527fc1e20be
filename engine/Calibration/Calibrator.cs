using LvmTools.Calibration.Starting;
using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Finds where sensors and points are from the readings alone.</summary>
public static class Calibrator
{
    /// <summary>Poses in the network are starting values unless they are held. None are needed.</summary>
    public static NetworkCalibration Calibrate(
        Network network,
        IEnumerable<Observation> observations,
        CalibrationOptions? options = null,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        (options, listener) = (options ?? new(), listener ?? StrictListener.Instance);
        if (network.Sensors.Count > Limits.CalibratedSensors)
        {
            throw Limits.Exceeded("The number of sensors in one calibration", Limits.CalibratedSensors);
        }

        Survey survey = SurveyBuilder.Build(network, observations, options, listener);
        Troubles.Check(survey);
        var search = new StartSearch(survey, options.Levelled, listener);
        Layout unframed = search.Run(),
            start = unframed.Copy();
        bool isMirrorAmbiguous = new Framing(start, options).Apply();

        Layout layout = start.For(survey, new() { IsAnchored = true, IsLevelled = options.Levelled });
        Array.ForEach(start.Survey.Subjects, subject => layout.Poses[subject.Index] = start.Poses[subject.Index]);
        listener.OnProgress("Locating all points", double.NaN);
        layout.Place(acceptsAmbiguous: true);
        if (!new Framing(start, options).IsAnchored && new Framing(layout, options).IsAnchored)
        {
            throw Troubles.Unsolvable(
                "No control point is seen by enough sensors to tie the network to it. Measure them from two stations, or with distances."
            );
        }

        var conflict = new Lazy<string?>(new Conflicts(unframed, start, options).Explain);
        try
        {
            Adjustment adjustment = Adjust(layout, options, listener);
            string? doubt = adjustment.Fails(options.Alpha) ? conflict.Value : null;
            List<Residual> dropped = [];
            while (options.DropSuspects && Snooping.Worst(adjustment, options.Alpha) is [_, ..] worst)
            {
                dropped.AddRange(worst.Select(adjustment.ToResidual));
                layout = Snooping.Without(layout, worst);
                adjustment = Adjust(layout, options, listener);
            }

            return new Summary(layout, adjustment, options, listener)
            {
                Dropped = dropped,
                IsMirrorAmbiguous = isMirrorAmbiguous,
                Rivals = [.. search.Rivals],
            }.Conclude(doubt);
        }
        catch (LvmException failure) when (failure.Problem == Problem.Unsolvable)
        {
            if ((conflict.Value ?? (IsFlexible(unframed) ? Troubles.TwoPlanes : null)) is { } cause)
            {
                throw Troubles.Unsolvable(cause);
            }

            throw;
        }
    }

    /// <summary>
    /// The coordinates of points from their mutual distances alone. The first point is the origin, the second lies on +x and the
    /// third in the xy plane, unless control says otherwise.
    /// </summary>
    public static NetworkCalibration FromDistances(CalibrationOptions options, IListener? listener = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        listener ??= StrictListener.Instance;

        // Each point stands in as a beacon, since beacons are the unknowns that need no other point.
        var network = new Network(
            options
                .KnownDistances.SelectMany(known => new[] { known.From, known.To })
                .Distinct()
                .Select(name => new Sensor(name, SensorKind.Distance))
        );
        if (network.Sensors.Count is < 3 or > Limits.CalibratedSensors)
        {
            throw Troubles.Unsolvable(
                Invariant(
                    $"Known distances alone give coordinates for 3 to {Limits.CalibratedSensors} points, but these join {network.Sensors.Count}."
                )
            );
        }

        Survey survey = SurveyBuilder.Build(network, [], options, listener);
        Troubles.Check(survey);
        (Layout flat, Solving.SolverSummary inPlane) = Embed(survey, isPlanar: true, listener);
        bool isPlanar = options.Planar
            ?? (
                network.Sensors.Count == 3
                || inPlane.Cost < Statistics.Quantiles.ChiSquare(Math.Max(1, inPlane.Redundancy + 3), 1e-3)
            );
        if (survey.Ties.Length < (isPlanar ? 2 * network.Sensors.Count - 3 : 3 * network.Sensors.Count - 6))
        {
            throw Troubles.Unsolvable(
                Invariant(
                    $"{survey.Ties.Length} distances are too few to hold {network.Sensors.Count} points rigid. Measure the diagonals too."
                )
            );
        }

        Layout layout = isPlanar ? flat : Embed(survey, isPlanar: false, listener).Layout;
        bool isMirrorAmbiguous = new Framing(layout, options).Apply();
        layout = layout.Copy(new() { IsAnchored = true, IsPlanar = isPlanar });
        string? doubt =
            isPlanar && options.Planar is null && network.Sensors.Count > 3
                ? "The distances fit a plane, so the points are taken to lie in one. Small heights hardly change distances: that is an assumption, not a measurement."
                : null;
        return new Summary(layout, Adjust(layout, options, listener), options, listener)
        {
            IsMirrorAmbiguous = isMirrorAmbiguous,
        }.Conclude(doubt);
    }

    /// <summary>Three or four beacons lie in a plane anyway, and what they lack is more beacons.</summary>
    private static bool IsFlexible(Layout layout) =>
        layout.Survey.ActiveSensors().Length > 4 && Sides.Relief(layout) is not null;

    private static Adjustment Adjust(Layout layout, CalibrationOptions options, IListener listener) =>
        new(new(layout.Survey, layout.Poses, layout.Rules), listener, new Framing(layout, options).Restore);

    private static (Layout Layout, Solving.SolverSummary Summary) Embed(
        Survey survey,
        bool isPlanar,
        IListener listener
    )
    {
        ILookup<(int, int), double> lengths = survey.Ties.ToLookup(
            tie => (Math.Max(tie.From, tie.To), Math.Min(tie.From, tie.To)),
            tie => tie.Distance
        );
        Vec3[] guess = Scaling.Embed(survey.Sensors.Length, (i, j) =>
            lengths[(i, j)].DefaultIfEmpty(double.NaN).Average()
        );
        var random = new Statistics.SeededRandom(1);
        double size = survey.Ties.Average(tie => tie.Distance);
        return Enumerable
            .Range(0, 12)
            .Select(start =>
            {
                var layout = new Layout(survey, new() { IsPlanar = isPlanar }, listener.Cancellation);
                guess
                    .Select(at => at + (0.01 + 0.05 * start) * size * random.NormalVector())
                    .Select(at => (Pose?)Pose.At(isPlanar ? at with { Z = 0 } : at))
                    .ToArray()
                    .CopyTo(layout.Poses, 0);
                return (layout, Summary: layout.Adjust(100));
            })
            .MinBy(each => Math.Round(each.Summary.Cost, 2));
    }
}
