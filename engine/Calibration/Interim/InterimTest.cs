using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration.Interim;

/// <summary>What a maker allows the position of one point to be off by: a constant plus a share of the range.</summary>
public sealed record PermissibleError(double Millimetres, double Ppm)
{
    internal double At(Vec3 point) => Millimetres + 1e-6 * Ppm * point.Length;
}

/// <summary>A field check of one tracker in one set-up: two-face shots, and a scale bar in several positions.</summary>
public static class InterimTest
{
    /// <summary>Simple acceptance is fair only if a length's expanded uncertainty is at most this share of its limit.</summary>
    private const double LargestUncertaintyShare = 0.25;

    /// <param name="network">Gives the tracker's stated parameters. Its pose does not matter.</param>
    public static IReadOnlyList<TrackerCheck> Run(
        Network network,
        IEnumerable<Observation> observations,
        IEnumerable<KnownDistance> lengths,
        PermissibleError permissible,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(permissible);
        listener ??= StrictListener.Instance;
        Observation[] all = [.. observations];
        Sensor tracker = FindTracker(network, all);
        var binder = new EquationBinder(new([tracker.At(Pose.Identity)]), null, listener);
        var points = new OrderedDictionary<string, (Vec3? FaceOne, Vec3? FaceTwo)>();
        foreach (IGrouping<string, Observation> point in all.GroupBy(each => each.Point))
        {
            Equation[] equations = binder.Bind(new(point.Key, null, point.SelectMany(each => each.Items)), out _);
            points[point.Key] = (Locate(equations, face: 1), Locate(equations, face: -1));
        }

        List<TrackerCheck> checks = [];
        foreach ((string name, (Vec3? faceOne, Vec3? faceTwo)) in points)
        {
            // Each face may be off by the permissible error, and in opposite directions.
            if (faceOne is { } one && faceTwo is { } two)
            {
                checks.Add(
                    new(TrackerCheckKind.TwoFace, name, tracker.Name)
                    {
                        Range = one.Length,
                        Error = one.DistanceTo(two),
                        Limit = 2 * permissible.At(one),
                    }
                );
            }
        }

        if (lengths.FirstOrDefault(length => length.Kind != LengthKind.Slope) is { } reduced)
        {
            throw new LvmException(
                "A tracker is checked against lengths in space, not horizontal distances or height differences.",
                reduced.Source.At(null)
            );
        }

        foreach (KnownDistance length in lengths)
        {
            Vec3 End(string name) =>
                points.GetValueOrDefault(name).FaceOne
                ?? throw new LvmException(
                    $"The known distance {length} needs {Words.Quote(name)} to be measured in face I.",
                    length.Source.At(null)
                );
            checks.Add(CheckLength(length, End(length.From), End(length.To), tracker.Name, permissible));
            if (2 * length.Sigma > LargestUncertaintyShare * checks[^1].Limit)
            {
                listener.OnWarning(
                    "The bar is not known four times better than the tracker is specified, so a result near its limit proves little."
                );
            }
        }

        return checks.Count > 0
            ? checks
            : throw new LvmException(
                "There is nothing to check: no point was read in both faces, and no known distance was given."
            );
    }

    /// <summary>The errors of the two ends are independent, so their limits add in squares.</summary>
    private static TrackerCheck CheckLength(
        KnownDistance length,
        Vec3 from,
        Vec3 to,
        string tracker,
        PermissibleError permissible
    ) =>
        new(TrackerCheckKind.Length, $"{length.From}–{length.To}", tracker)
        {
            Range = Math.Max(from.Length, to.Length),
            Error = from.DistanceTo(to) - length.Distance,
            Limit = double.Hypot(permissible.At(from), permissible.At(to)),
        };

    private static Sensor FindTracker(Network network, Observation[] observations)
    {
        Sensor[] sensors =
        [
            .. observations
                .SelectMany(each => each.Items)
                .Select(reading => network.Get(reading.Sensor, reading.Source.At("sensor")).Stated)
                .Distinct(),
        ];
        return sensors is [{ Kind: SensorKind.Polar } only]
            ? only
            : throw new LvmException(
                $"An interim test takes the readings of one sensor of kind Polar, but these are of {Words.Count(sensors.Length, "sensor")}: {Words.List(sensors.Select(sensor => sensor.Name))}."
            );
    }

    /// <summary>A distance has no face, so both faces get the mean of all.</summary>
    private static Vec3? Locate(Equation[] equations, int face)
    {
        Solution solution = new PointSolver().Solve(Array.FindAll(equations, e => e.IsSphere || e.Face == face));
        return solution.Status == FixStatus.Solved ? solution.Pose.Origin : null;
    }
}
