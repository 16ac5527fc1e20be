using LvmTools.Calibration.Starting;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Finds where sensors and points are, and how the instruments err, from the readings alone.</summary>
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
        var rough = new Lazy<Layout?>(() => RoughStart.Find(survey, options, listener.Cancellation));
        try
        {
            return FromReadings(survey, rough, options, listener) ?? FromRoughStart(rough.Value!, options, listener);
        }
        catch (LvmException failure) when (failure.Problem == Problem.Unsolvable && rough.Value is not null)
        {
            return FromRoughStart(rough.Value, options, listener);
        }
    }

    private static NetworkCalibration FromRoughStart(Layout rough, CalibrationOptions options, IListener listener)
    {
        var findings = new CalibrationFindings();
        findings.Doubts.Add(CalibrationWarnings.Tethered(rough));
        Adjustment adjustment = new NetworkFitter(options, findings, listener).Fit(rough, conflict: new((string?)null));
        return new ResultBuilder(adjustment, findings, options, listener).Build();
    }

    /// <returns>Null if the rough start is the better one.</returns>
    private static NetworkCalibration? FromReadings(
        Survey survey,
        Lazy<Layout?> rough,
        CalibrationOptions options,
        IListener listener
    )
    {
        var search = new StartSearch(survey, FreeParameters.Requested(survey, options), options.Levelled, listener);
        Layout unframed = search.Run();
        Layout framed = unframed.Copy();
        var findings = new CalibrationFindings
        {
            IsMirrorAmbiguous = new Framing(framed, options).Apply(),
            Rivals = [.. search.Rivals],
        };
        if (
            !new Framing(framed, options).IsAnchored
            && rough.Value is { } start
            && RoughStart.HasStrayed(framed, start)
        )
        {
            return null;
        }

        Layout layout = PlaceAllSubjects(framed, survey, options, listener);
        var conflict = new Lazy<string?>(new ConstraintConflicts(unframed, framed, options).Explain);
        try
        {
            Adjustment adjustment = new NetworkFitter(options, findings, listener).Fit(layout, conflict);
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

        Adjustment adjustment = new NetworkFitter(options, findings, listener).Adjust(
            layout.Copy(layout.Rules with { IsAnchored = true })
        );
        findings.Suspects = Snooping.Suspects(adjustment, options.Alpha);
        return new ResultBuilder(adjustment, findings, options, listener).Build();
    }

    /// <summary>The start was found on a sample of the subjects. This locates the rest.</summary>
    private static Layout PlaceAllSubjects(Layout start, Survey survey, CalibrationOptions options, IListener listener)
    {
        listener.OnProgress("Locating all points", double.NaN);
        Layout layout = start.For(
            survey,
            new()
            {
                IsAnchored = true,
                IsLevelled = options.Levelled,
                FreesTargets = true,
            }
        );
        foreach (Node subject in start.Survey.Subjects)
        {
            layout.Poses[subject.Index] = start.Poses[subject.Index];
        }

        layout.PlaceSubjects(acceptsAmbiguous: true);
        bool startMissedControl = !new Framing(start, options).IsAnchored && new Framing(layout, options).IsAnchored;
        return startMissedControl ? throw CalibrationErrors.ControlNotLocated() : layout;
    }
}
