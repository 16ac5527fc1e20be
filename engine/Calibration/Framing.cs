using LvmTools.Calibration.Starting;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>
/// Moves a layout as a whole into the user's frame, and chooses between mirror images. The frame is that of the control points and
/// held sensors, or else that of the stated poses. Without either it is the first oriented sensor's; among beacons the first is
/// the origin, the second lies on +x and the third in the xy plane.
/// </summary>
internal sealed class Framing
{
    private readonly Layout _layout;
    private readonly CalibrationOptions _options;
    private readonly Node[] _posed,
        _levelled;

    public Framing(Layout layout, CalibrationOptions options)
    {
        (_layout, _options, _posed) = (
            layout,
            options,
            [.. layout.Survey.Nodes.Where(node => layout.Poses[node.Index] is not null)]
        );
        _levelled = [.. _posed.Where(node => options.Levelled && node is { Sensor: not null, HasOrientation: true })];
    }

    public bool IsAnchored => Array.Exists(_posed, node => node.Anchor is not null);

    /// <summary>The layout as it stands, matched with the control points and held sensors.</summary>
    public IEnumerable<Match> Anchors =>
        _posed
            .Where(node => node.Anchor is not null)
            .Select(node => new Match(
                node,
                PoseOf(node),
                node.IsHeld ? node.Sensor!.Pose : Pose.At(node.Anchor!.Value),
                node is { IsHeld: true, HasOrientation: true }
            ));

    private IEnumerable<Match> Stated =>
        _posed
            .Where(node => node.Sensor is { IsPosed: true })
            .Select(node => new Match(node, PoseOf(node), node.Sensor!.Pose, node.HasOrientation));

    private bool OnlyYaw => !Array.TrueForAll(_levelled, node => node.IsHeld);

    /// <returns>Whether the mirror image would fit as well.</returns>
    public bool Apply()
    {
        if (!_layout.Rules.IsAnchored)
        {
            Level();
            Move(OwnFrame().Inverse);
        }

        bool hasHand =
            _layout.Survey.Equations.Any(e => !e.IsSphere)
            || Array.Exists(_posed, node => node.Shape is { } shape && !IsFlat(shape.Targets));
        if (hasHand && !_layout.Rules.IsAnchored)
        {
            Place();
        }

        bool isMirrorAmbiguous = !hasHand && ChooseHand();
        Settle();
        return isMirrorAmbiguous;
    }

    /// <summary>Stands the layout on the mean of the levelled sensors' axes, and then each of those upright.</summary>
    public void Level()
    {
        if (
            Vec3.Mean(_levelled.Where(node => !node.IsHeld).Select(node => PoseOf(node).Rotation * Vec3.UnitZ)) is
            { IsFinite: true, Length: > 0 } up
        )
        {
            Move(new(default, Rotations.Between(up.Unit, Vec3.UnitZ)));
        }

        Array.ForEach(_levelled, node => _layout.Poses[node.Index] = Upright(PoseOf(node)));
    }

    /// <summary>A free network drifts as it is adjusted. This takes it back into its frame.</summary>
    public void Restore()
    {
        if (!IsAnchored)
        {
            Move(OwnFrame().Inverse);
            Move(OntoStated().Motion);
            Settle();
        }
    }

    /// <summary>A warning of a network that stands on its head, or of stated poses that spoil the frame or were left out of it.</summary>
    public string? Doubt() => UpsideDown() ?? FarFromStated();

    /// <summary>Clockwise azimuths measure the mirror image. Turned over, that fits any flat set of control or stated positions.</summary>
    private string? UpsideDown()
    {
        Node[] pointing = Array.FindAll(_posed, node =>
            node.Sensor?.Model.Quantities.Contains(Quantity.Azimuth) == true
        );
        Vec3 StatedUp(Node node) => node.Sensor!.IsPosed ? node.Sensor.Pose.Rotation * Vec3.UnitZ : Vec3.UnitZ;
        return
            pointing.Length > 0
            && Array.TrueForAll(pointing, node => StatedUp(node).Dot(PoseOf(node).Rotation * Vec3.UnitZ) < -0.5)
            ? $"Found upside down: {Words.List(pointing.Select(node => node.Name))}. If that is not so, the result is a mirror image: "
                + "the azimuths run clockwise, or x and y of the given positions are swapped."
            : null;
    }

    private string? FarFromStated()
    {
        if (IsAnchored || OntoStated() is not { Matches.Length: > 1 } fit)
        {
            return null;
        }

        Match[] strays = [.. Stated.ExceptBy(fit.Matches.Select(match => match.Node.Index), match => match.Node.Index)];
        string Misses(IEnumerable<Match> matches) =>
            Words.List(
                matches
                    .OrderByDescending(fit.Miss)
                    .Select(match => Invariant($"{match.Node.Name} ({fit.Miss(match):0} mm)"))
            );
        return fit.Matches.Where(match => fit.Miss(match) > 0.25 * fit.Size).ToArray() is [_, ..] far
                ? $"The frame is the best fit onto the stated poses, but these are far from where the sensors were found: {Misses(strays.Concat(far))}. Check them, or leave them blank."
            : strays.Length > 0
                ? $"Found far from the stated pose, so the frame was fitted to the other sensors: {Misses(strays)}."
            : null;
    }

    private static bool IsFlat(Vec3[] points) =>
        points.Length < 4 || (Sym3.Scatter(points).Eigen().Values is var spread && spread.X < 1e-5 * spread.Z);

    private static Pose Upright(Pose pose) =>
        pose with
        {
            Rotation = Rotations.Exp(
                Rotations.ToAngles(Rotations.Between(pose.Rotation * Vec3.UnitZ, Vec3.UnitZ) * pose.Rotation).Z
                    * Vec3.UnitZ
            ),
        };

    private Pose PoseOf(Node node) => _layout.Poses[node.Index]!.Value;

    private void Move(Pose motion) => _layout.Transform(pose => motion * pose);

    private Alignment OntoStated() =>
        new Alignment(Stated, OnlyYaw) is var all && all.Matches.Length > 3 ? all.WithoutStrays(0.02 * all.Size) : all;

    private void Place()
    {
        Move(OntoStated().Motion);
        Move(new Alignment(Anchors, OnlyYaw).Motion);
    }

    /// <summary>Control decides, or else the stated poses, or else both together. If none does, the sensors go above the points.</summary>
    /// <returns>Whether none did.</returns>
    private bool ChooseHand()
    {
        (Alignment[] Evidence, double Height, Pose?[] Poses) Placed()
        {
            Place();
            double Mean(bool ofSensors) =>
                _posed
                    .Where(node => node.Sensor is not null == ofSensors)
                    .Select(node => PoseOf(node).Origin.Z)
                    .DefaultIfEmpty()
                    .Average();
            Alignment stated = OntoStated(),
                both = new(Anchors.UnionBy(stated.Matches, match => match.Node.Index), OnlyYaw);
            return (
                [new(Anchors, OnlyYaw), stated, both],
                Mean(ofSensors: true) - Mean(ofSensors: false),
                [.. _layout.Poses]
            );
        }

        var first = Placed();
        Reflect();
        var second = Placed();
        int[] votes = [.. first.Evidence.Zip(second.Evidence, (one, other) => one.Beats(other) ? -1
                : other.Beats(one) ? 1
                : 0)];
        int vote = Array.Find(votes, each => each != 0);
        bool takesSecond = (vote == 0 ? second.Height > first.Height : vote > 0) ^ (votes[0] == 0 && _options.Mirror);
        (takesSecond ? second : first).Poses.CopyTo(_layout.Poses, 0);
        return vote == 0;
    }

    private Pose OwnFrame()
    {
        if (Array.Find(_posed, node => node is { Sensor: not null, HasOrientation: true }) is { } oriented)
        {
            return _levelled.Length > 0 ? Upright(PoseOf(oriented)) : PoseOf(oriented);
        }

        Vec3 origin = PoseOf(_posed[0]).Origin;
        Vec3[] others = [.. _posed.Skip(1).Select(node => PoseOf(node).Origin - origin).Where(line => line.Length > 0)];
        Vec3 x = others.Length > 0 ? others[0].Unit : Vec3.UnitX;
        Vec3 y = others
            .Where(line => line.Across(x).Length > 0.1 * line.Length)
            .Select(line => line.Across(x).Unit)
            .FirstOrDefault(x.Perpendicular);
        return new(origin, Mat3.FromColumns(x, y, x.Cross(y)));
    }

    /// <summary>The mirror image in the xy plane. A flat body is turned so that its targets land on their images.</summary>
    private void Reflect() =>
        Array.ForEach(_posed, node => _layout.Poses[node.Index] = Sides.Image(node, PoseOf(node), default, Vec3.UnitZ));

    /// <summary>Puts what is held exactly where it is held.</summary>
    private void Settle()
    {
        Array.ForEach(_levelled, node => _layout.Poses[node.Index] = Upright(PoseOf(node)));
        foreach (Node node in _posed)
        {
            _layout.Poses[node.Index] = node.IsHeld
                ? node.Sensor!.Pose
                : new(node.Control ?? PoseOf(node).Origin, node.HasOrientation ? PoseOf(node).Rotation : Mat3.Identity);
        }
    }
}
