using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration.Starting;

/// <summary>Grows a layout from its seed by turns: intersect the subjects, resect a sensor, adjust.</summary>
internal static class Growth
{
    private const int StepsAfterResection = 4;

    /// <summary>Where the first sensor is expected above the points, in millimetres, if its side is in doubt.</summary>
    private const double TypicalHeight = 1000;

    /// <summary>A node has left its minimum if it moved by more than this share of the network's size.</summary>
    private const double Moved = 0.01;

    /// <summary>Ambiguous steps wait until nothing else is left.</summary>
    public static void Grow(this Layout layout)
    {
        while (TryStep(layout, acceptsAmbiguous: false) || TryStep(layout, acceptsAmbiguous: true))
        {
            layout.Adjust(StepsAfterResection);
        }
    }

    /// <summary>Solves each node afresh against the others, which lets it out of a mirror minimum.</summary>
    /// <returns>Whether any moved.</returns>
    public static bool Relocate(this Layout layout)
    {
        Layout before = layout.Copy();
        IEnumerable<Node> subjects = layout.PlacedSubjects.Where(subject => !layout.IsAnchored(subject));
        foreach ((Node subject, Solution solution) in layout.Locate(subjects, layout.CentreOf(layout.Survey.Subjects)))
        {
            if (solution.HasPosition)
            {
                layout.Poses[subject.Index] = solution.Pose;
            }
        }

        foreach (Node sensor in layout.PlacedSensors.Where(sensor => !layout.IsAnchored(sensor)))
        {
            if (layout.Resect(sensor, layout.CentreOf(layout.Survey.Sensors)) is { HasPosition: true } solution)
            {
                layout.Poses[sensor.Index] = solution.Pose;
            }
        }

        Node[] placed = [.. layout.Survey.Nodes.Where(before.IsPlaced)];
        double size = Math.Sqrt(Sym3.Scatter([.. placed.Select(before.PositionOf)]).Trace);
        return Array.Exists(placed, node => before.PositionOf(node).DistanceTo(layout.PositionOf(node)) > Moved * size);
    }

    private static bool TryStep(Layout layout, bool acceptsAmbiguous)
    {
        layout.PlaceSubjects(acceptsAmbiguous);
        return TryResectNext(layout, acceptsAmbiguous) || (!layout.Rules.HasScale && TryScale(layout));
    }

    private static bool TryResectNext(Layout layout, bool acceptsAmbiguous)
    {
        // Sensors tend to hang on one side of the points, and that side tends to be above.
        Vec3? usualSide = layout.CentreOf(layout.Survey.Sensors)
            ?? layout.CentreOf(layout.Survey.Subjects) + TypicalHeight * Vec3.UnitZ;
        foreach (Node sensor in layout.Missing.OrderByDescending(sensor => layout.Sightings(sensor).Count))
        {
            Solution solution = layout.Resect(sensor, acceptsAmbiguous ? usualSide : null);
            if (solution.Status == FixStatus.Solved || (acceptsAmbiguous && solution.HasPosition))
            {
                layout.Poses[sensor.Index] = solution.Pose;
                return true;
            }
        }

        return false;
    }

    /// <summary>Scales a layout that was grown from angles by the median ratio of all lengths that it can be compared with.</summary>
    private static bool TryScale(Layout layout)
    {
        double[] ratios = [.. LengthRatios(layout).Where(double.IsNormal).Order()];
        if (ratios.Length == 0)
        {
            ratios =
            [
                .. layout
                    .Missing.Select(sensor => ScaleFromUnplacedBeacon(layout, sensor))
                    .Where(double.IsNormal)
                    .Order(),
            ];
        }

        if (ratios.Length == 0)
        {
            return false;
        }

        layout.Transform(pose => pose with { Origin = ratios[ratios.Length / 2] * pose.Origin });
        layout.Rules = layout.Rules with { HasScale = true };
        return true;
    }

    /// <summary>True lengths over the layout's; NaN where an end is not placed.</summary>
    private static IEnumerable<double> LengthRatios(Layout layout)
    {
        double Apart(int one, int other) =>
            (layout.Poses[one]?.Origin - layout.Poses[other]?.Origin)?.Length ?? double.NaN;
        Survey survey = layout.Survey;
        Node[] anchors = [.. survey.Nodes.Where(node => node.Anchor is not null && layout.IsPlaced(node))];
        return
        [
            .. survey.Ties.Select(tie => tie.Distance / Apart(tie.From, tie.To)),
            .. anchors.Zip(anchors.Skip(1), (a, b) =>
                a.Anchor!.Value.DistanceTo(b.Anchor!.Value) / Apart(a.Index, b.Index)
            ),
            .. from subject in survey.Subjects
            from e in subject.Equations
            where e.IsSphere
            select e.IdealValue / Apart(subject.Index, e.Sensor.Index),
        ];
    }

    private static double ScaleFromUnplacedBeacon(Layout layout, Node sensor)
    {
        IEnumerable<(Equation Equation, Vec3 Target)> ranges = layout
            .Sightings(sensor, new())
            .Where(each => each.Equation.IsSphere);
        return DistanceScale.Fit([.. ranges.Select(each => (each.Target, each.Equation.IdealValue))]);
    }
}
