using LvmTools.Calibration.Starting;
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
        options ??= new();
        listener ??= StrictListener.Instance;
        if (network.Sensors.Count > Limits.CalibratedSensors)
        {
            throw Limits.Exceeded("The number of sensors in one calibration", Limits.CalibratedSensors);
        }

        Survey survey = SurveyBuilder.Build(network, observations, options, listener);
        var search = new StartSearch(survey, options.Levelled, listener);
        Layout unframed = search.Run();
        Layout framed = unframed.Copy();
        var findings = new CalibrationFindings
        {
            IsMirrorAmbiguous = new Framing(framed, options).Apply(),
            Rivals = [.. search.Rivals],
        };
        Layout layout = PlaceAllSubjects(framed, survey, options, listener);
        var conflict = new Lazy<string?>(new ConstraintConflicts(unframed, framed, options).Explain);
        try
        {
            Adjustment adjustment = Adjust(layout, options, listener);
            if (adjustment.Fails(options.Alpha))
            {
                findings.Doubts.Add(conflict.Value);
            }

            if (options.DropSuspects)
            {
                adjustment = DropSuspects(adjustment, findings.Dropped, options, listener);
            }

            return new ResultBuilder(adjustment, findings, options, listener).Build();
        }
        catch (LvmException failure) when (failure.Problem == Problem.Unsolvable)
        {
            // The adjustment names a symptom. These name the cause, where they find one.
            if ((conflict.Value ?? (Sides.CanFlex(unframed) ? CalibrationWarnings.TwoPlanes : null)) is { } cause)
            {
                throw CalibrationErrors.Unsolvable(cause);
            }

            throw;
        }
    }

    /// <summary>
    /// The coordinates of points from their mutual distances alone. The first point is the origin, the second lies on +x
    /// and the third in the xy plane, unless control says otherwise.
    /// </summary>
    public static NetworkCalibration FromDistances(CalibrationOptions options, IListener? listener = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        listener ??= StrictListener.Instance;
        Layout layout = Trilateration.Start(options, listener);
        var findings = new CalibrationFindings { IsMirrorAmbiguous = new Framing(layout, options).Apply() };
        if (layout.Rules.IsPlanar && options.Planar is null && layout.Survey.Sensors.Length > 3)
        {
            findings.Doubts.Add(CalibrationWarnings.AssumedPlanar);
        }

        Adjustment adjustment = Adjust(layout.Copy(layout.Rules with { IsAnchored = true }), options, listener);
        return new ResultBuilder(adjustment, findings, options, listener).Build();
    }

    internal static Adjustment Adjust(Layout layout, CalibrationOptions options, IListener listener) =>
        new(new(layout), listener, new Framing(layout, options).Restore);

    /// <summary>The start was found on a sample of the subjects. This locates the rest.</summary>
    private static Layout PlaceAllSubjects(Layout start, Survey survey, CalibrationOptions options, IListener listener)
    {
        listener.OnProgress("Locating all points", double.NaN);
        Layout layout = start.For(survey, new() { IsAnchored = true, IsLevelled = options.Levelled });
        foreach (Node subject in start.Survey.Subjects)
        {
            layout.Poses[subject.Index] = start.Poses[subject.Index];
        }

        layout.PlaceSubjects(acceptsAmbiguous: true);
        bool startMissedControl = !new Framing(start, options).IsAnchored && new Framing(layout, options).IsAnchored;
        return startMissedControl ? throw CalibrationErrors.ControlNotLocated() : layout;
    }

    private static Adjustment DropSuspects(
        Adjustment adjustment,
        List<Residual> dropped,
        CalibrationOptions options,
        IListener listener
    )
    {
        while (Snooping.Worst(adjustment, options.Alpha) is [_, ..] worst)
        {
            dropped.AddRange(worst.Select(adjustment.ToResidual));
            adjustment = Adjust(Snooping.Without(adjustment.Layout, worst), options, listener);
        }

        return adjustment;
    }
}
