using LvmTools.Calibration.Starting;
using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Turns an adjustment into the user's result, and warns of all that should make them wary of it.</summary>
internal sealed class Summary(Layout layout, Adjustment adjustment, CalibrationOptions options, IListener listener)
{
    private readonly Survey _survey = layout.Survey;
    private readonly Layout _sample = layout.Sample();
    private readonly List<string> _warnings = [];
    private readonly Node[] _sensors =
    [
        .. adjustment.Problem.Slots.Select(slot => slot.Node).Where(node => node.Sensor is not null),
    ];

    public List<Residual> Dropped { get; init; } = [];
    public bool IsMirrorAmbiguous { get; init; }
    public Layout[] Rivals { get; init; } = [];

    /// <param name="doubt">A warning to put first.</param>
    public NetworkCalibration Conclude(string? doubt)
    {
        RequireSound();
        Warn(doubt);
        Warn(new Framing(layout, options).Doubt());

        // Once the uncertainty comes near the relief, the relief may be the work of the noise.
        bool flexes = _sensors.Max(SigmaOf) > 0.2 * Sides.Relief(_sample);
        Warn(flexes ? $"{Troubles.TwoPlanes} The errors may be many times the sigmas." : null);
        HashSet<Node> ambiguous = [.. Sides.AmbiguousBeacons(_sample), .. _sensors.Where(IsAmbiguous)];
        Residual[] residuals = [.. adjustment.Rows.Select(adjustment.ToResidual)];
        double limit = Snooping.Limit(adjustment, options.Alpha);
        Residual[] suspects =
        [
            .. residuals
                .Where(each => Math.Abs(each.Standardized) > limit)
                .OrderByDescending(each => Math.Abs(each.Standardized)),
        ];
        FlatList<Fix> setAside = layout
            .Locate(_survey.Subjects.Where(subject => layout.Poses[subject.Index] is null), null)
            .Select(each => new Fix(
                each.Subject.Observation!,
                each.Subject.Equations,
                each.Solution.HasPosition ? Solution.Underdetermined(FixMessages.NoConvergence) : each.Solution,
                null
            ))
            .ToFlatList();
        FlatList<Fix> points = Points(residuals);
        FlatList<Fix> poses = _sensors
            .Select(sensor =>
                ToFix(sensor, [], flexes || ambiguous.Contains(sensor) ? "Another pose fits about as well." : "")
            )
            .ToFlatList();
        WarnOfDoubts(ambiguous, points, setAside, suspects);
        return new(AdjustedNetwork(), options)
        {
            Poses = poses,
            Points = points,
            Statistic = adjustment.Statistic,
            DegreesOfFreedom = adjustment.DegreesOfFreedom,
            Datum = DescribeDatum(),
            IsMirrorAmbiguous = IsMirrorAmbiguous,
            Residuals = new(residuals),
            Suspects = new(suspects),
            Dropped = Dropped.ToFlatList(),
            SetAside = setAside,
            VarianceComponents = NetworkNoise.Estimate(_survey, [.. layout.Poses], layout.Rules, adjustment, listener),
            Warnings = _warnings.ToFlatList(),
        };
    }

    private void Warn(string? message)
    {
        if (message is not null)
        {
            _warnings.Add(message);
            listener.OnWarning(message);
        }
    }

    private Pose PoseOf(Node node) => adjustment.Problem.PoseOf(node);

    private double SigmaOf(Node node) => Math.Sqrt(Sym3.From(adjustment.CovarianceOf(node)).Trace);

    private void RequireSound()
    {
        if (
            _sensors
                .Where(sensor => !(SigmaOf(sensor) < Determinacy.LargestRelativeSigma * adjustment.Datum.Size))
                .ToArray()
            is [_, ..] loose
        )
        {
            throw Troubles.TooFewPoints(loose.Select(sensor => sensor.Name));
        }

        if (!adjustment.IsConverged)
        {
            throw Troubles.Unsolvable(
                "The adjustment found no minimum. Check for mistaken point names, wrong units, and control in another frame or handedness."
            );
        }
    }

    private FlatList<Fix> Points(Residual[] residuals)
    {
        ILookup<int, (AdjustedRow Row, Residual Residual)> byNode = adjustment
            .Rows.Zip(residuals)
            .ToLookup(each => each.First.Source.Node.Index);
        Node[] points =
            _survey.Subjects.Length == 0
                ? _sensors
                : [.. _survey.Subjects.Where(subject => layout.Poses[subject.Index] is not null)];
        Dictionary<int, string> ambiguous = layout
            .Locate(
                points.Where(point =>
                    point is { Sensor: null, Control: null } && Array.TrueForAll(point.Equations, e => e.IsSphere)
                ),
                null
            )
            .Where(each => each.Solution.Status == FixStatus.Ambiguous)
            .ToDictionary(
                each => each.Subject.Index,
                _ => "Its mirror image beyond the beacons fits about as well; the side of the other points was taken."
            );
        return points
            .Select(node => ToFix(node, [.. byNode[node.Index]], ambiguous.GetValueOrDefault(node.Index, "")))
            .ToFlatList();
    }

    private Fix ToFix(Node node, (AdjustedRow Row, Residual Residual)[] own, string ambiguity)
    {
        (Matrix covariance, Pose pose) = (adjustment.CovarianceOf(node), PoseOf(node));
        var solution = new Solution(
            pose,
            own.Sum(each => each.Row.Misfit * each.Row.Misfit),
            (int)Math.Ceiling(own.Sum(each => each.Row.Redundancy) - 0.1)
        )
        {
            Pose = node.Shape?.Line is { } line
                ? pose with
                {
                    Rotation = Rotations.Between(line, pose.Rotation * line),
                }
                : pose,
            Covariance = Sym3.From(covariance),
            PoseCovariance = node.HasOrientation ? covariance : null,
            RollAxis = pose.Rotation * node.Shape?.Line,
            Status = ambiguity == "" ? FixStatus.Solved : FixStatus.Ambiguous,
            Reason = ambiguity,
        };
        return new(node.Observation ?? new(node.Name, null, []), node.Equations, solution, null)
        {
            KnownResiduals = own.Select(each => each.Residual).ToFlatList(),
        };
    }

    private Network AdjustedNetwork()
    {
        Matrix covariance = Matrix.Build.Dense(6 * _survey.Sensors.Length, 6 * _survey.Sensors.Length);
        int[] rows =
        [
            .. _sensors.SelectMany(sensor =>
                adjustment.Problem.SlotOf(sensor.Index)!.Axes.Select(axis => 6 * sensor.Index + axis)
            ),
        ];
        foreach ((int i, int j, double value) in adjustment.SensorCovariance.EnumerateIndexed())
        {
            covariance[rows[i], rows[j]] =
                i == j ? Math.Max(value, 0) : (value + adjustment.SensorCovariance[j, i]) / 2;
        }

        Sensor Adjusted(Node node) =>
            (node.Sensor!.Stated, adjustment.Problem.SlotOf(node.Index)) switch
            {
                (var sensor, _) when node.IsHeld => sensor,

                // A pose from before would not stand in a free network's new frame.
                (var sensor, null) => _survey.Nodes.Any(other => other.Anchor is not null)
                    ? sensor
                    : sensor with
                    {
                        X = double.NaN,
                        Y = double.NaN,
                        Z = double.NaN,
                    },
                (var sensor, _) => node.HasOrientation
                    ? sensor.At(PoseOf(node))
                    : sensor with
                    {
                        X = PoseOf(node).Origin.X,
                        Y = PoseOf(node).Origin.Y,
                        Z = PoseOf(node).Origin.Z,
                    },
            };
        return new(_survey.Sensors.Select(Adjusted), new(covariance, _survey.Sensors.Length));
    }

    private string DescribeDatum()
    {
        Node[] anchors =
        [
            .. adjustment
                .Problem.Slots.Select(slot => slot.Node)
                .Where(node => node.Anchor is not null)
                .DistinctBy(node => node.Name),
        ];
        IEnumerable<string> parts = anchors
            .CountBy(node =>
                node.IsHeld ? "held sensor"
                : node.ControlCovariance is null ? "fixed control point"
                : "weighted control point"
            )
            .Select(kind => Words.Count(kind.Value, kind.Key));
        int free = adjustment.Datum.Motions.Length;
        string rest = Invariant(
            $"{(anchors.Length == 0 ? "free network" : "partly free")}, with {Words.Count(free, "inner constraint")}"
        );
        string datum = string.Join(
            "; ",
            [
                .. parts,
                .. free > 0 ? [rest] : Array.Empty<string>(),
                .. options.Levelled ? ["levelled"] : Array.Empty<string>(),
            ]
        );
        if (anchors.Length > 0 && free > 0)
        {
            Warn($"The control leaves the network free to turn about it ({datum}). Add a control point off that axis.");
        }

        return datum;
    }

    private void WarnOfDoubts(
        HashSet<Node> ambiguous,
        FlatList<Fix> points,
        FlatList<Fix> setAside,
        Residual[] suspects
    )
    {
        void WarnOf(IEnumerable<string> names, Func<string, string> message)
        {
            if (names.Distinct().ToArray() is [_, ..] some)
            {
                Warn(message(Words.List(some, most: 20)));
            }
        }

        WarnOf(_survey.Sensors.Except(_sensors).Where(sensor => !sensor.IsHeld).Select(sensor => sensor.Name), names =>
            $"Not calibrated, for want of readings: {names}."
        );
        WarnOf(
            setAside.Select(fix => fix.Time is null ? fix.Point : Invariant($"{fix.Point} at {fix.Time:0.00} s")),
            names =>
                $"Set aside, since too few readings locate them (a single ray, for instance): {names}. SetAside gives each reason."
        );
        WarnOf(points.Where(fix => fix.Status == FixStatus.Ambiguous).Select(fix => fix.Point), names =>
            $"These points could lie on either side of the beacons, and were put with the others: {names}."
        );
        WarnOf(_sensors.Where(ambiguous.Contains).Select(sensor => sensor.Name), names =>
            $"Another pose fits about as well for {names}. Add points outside the plane of those that it sees."
        );
        WarnOf(
            suspects
                .Select(each =>
                    Invariant($"{each.Sensor}→{each.Point} {each.Quantity.Info().Word} ({each.Standardized:0.0})")
                )
                .Take(5),
            names =>
                $"{Words.Count(suspects.Length, "suspect reading")}, worst first: {names}. They took part; -DropSuspects leaves them out."
        );
        if (IsMirrorAmbiguous)
        {
            Warn(
                "Distances cannot tell this network from its mirror image; -Mirror gives the other. Control points or rough sensor positions decide, if four lie well outside one plane."
            );
        }

        if (Array.Exists(Rivals, IsDifferent))
        {
            Warn(
                "A different arrangement of the sensors fits about as well. Add points, spread in all three directions, before trusting this one."
            );
        }

        if (adjustment.DegreesOfFreedom < 1)
        {
            Warn("No reading is redundant, so nothing checks this calibration.");
        }
        else if (adjustment.Fails(options.Alpha))
        {
            Warn(
                Invariant(
                    $"The global test failed: the residuals are {Math.Sqrt(adjustment.Statistic / adjustment.DegreesOfFreedom):0.00} times what the stated sigmas allow, so the sigmas of the results are too small. See Suspects and VarianceComponents."
                )
            );
        }
    }

    private bool IsAmbiguous(Node sensor) =>
        _survey.Subjects.Length > 0
        && sensor.Anchor is null
        && _sensors.Length > 1
        && (!sensor.HasOrientation || _sample.Sightings(sensor).Count < 20)
        && _sample.Resect(sensor, null).Status == FixStatus.Ambiguous
        && layout.Resect(sensor, null).Status == FixStatus.Ambiguous;

    private bool IsDifferent(Layout rival) =>
        _sensors
            .Zip(_sensors.Skip(1).Append(_sensors[0]))
            .Any(pair =>
                Math.Abs(
                    rival.Poses[pair.First.Index]!.Value.Origin.DistanceTo(rival.Poses[pair.Second.Index]!.Value.Origin)
                        - PoseOf(pair.First).Origin.DistanceTo(PoseOf(pair.Second).Origin)
                )
                > 6 * (SigmaOf(pair.First) + SigmaOf(pair.Second)) + 1e-2 * adjustment.Datum.Size
            );
}
