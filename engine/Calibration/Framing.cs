using LvmTools.Calibration.Starting;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Moves a layout as a whole into the user's frame, and chooses between mirror images.</summary>
internal static class Framing
{
    /// <summary>
    /// The frame is that of the control points and held sensors, or else that of the stated poses. Without either it is the first
    /// oriented sensor's; among beacons the first is the origin, the second lies on +x and the third in the xy plane.
    /// </summary>
    /// <returns>Whether the mirror image would fit as well.</returns>
    public static bool Apply(Layout layout, CalibrationOptions options)
    {
        Node[] posed = [.. layout.Survey.Nodes.Where(node => layout.Poses[node.Index] is not null)];
        Node[] levelled = [.. posed.Where(node => options.Levelled && node is { Station: not null, HasOrientation: true })];
        if (!layout.Rules.IsAnchored)
        {
            Level(layout, levelled.Where(node => !node.IsHeld));
            Move(layout, OwnFrame(layout, posed, levelled.Length > 0).Inverse);
        }

        bool hasHand = layout.Survey.Equations.Any(e => !e.Quantity.IsLength()) || Array.Exists(posed, node => node.Shape is { } shape && !IsFlat(shape.Targets));
        bool isAnchored = Array.Exists(posed, node => node.Anchor is not null);
        Func<Node, Pose?> stated = node => node.Station is { IsPosed: true } station ? station.Pose : null;
        Func<Node, Pose?> anchor = node => node.IsHeld ? node.Station!.Pose : node.Control is { } known ? Pose.At(known) : null;
        (double Misfit, Pose?[] Poses) Placed(bool mirrored)
        {
            if (mirrored)
            {
                Reflect(layout, posed);
            }

            bool onlyYaw = levelled.Length > 0 && !Array.TrueForAll(levelled, node => node.IsHeld);
            double misfit = Align(layout, posed, stated, node => node.Station is not null, onlyYaw);
            return (isAnchored ? Align(layout, posed, anchor, node => node.IsHeld, onlyYaw) + 1e-3 * misfit : misfit, [.. layout.Poses]);
        }

        (double Misfit, Pose?[] Poses) first = layout.Rules.IsAnchored && hasHand ? (0, [.. layout.Poses]) : Placed(false), second = hasHand ? first : Placed(true);
        double Height(Pose?[] poses) => posed.Average(node => (node.Station is null ? -1.0 / posed.Count(IsSubject) : 1.0 / posed.Count(other => !IsSubject(other))) * poses[node.Index]!.Value.Origin.Z);
        Vec3[] anchors = [.. posed.Select(node => node.Anchor).OfType<Vec3>()], hints = [.. anchors, .. posed.Select(node => stated(node)?.Origin).OfType<Vec3>()];
        bool isOpen = !hasHand && IsFlat(anchors), isHinted = !IsFlat(hints);
        bool takesSecond = !hasHand && ((isHinted ? second.Misfit < first.Misfit : Height(second.Poses) > Height(first.Poses)) ^ (isOpen && options.Mirror));
        (takesSecond ? second : first).Poses.CopyTo(layout.Poses, 0);
        Settle(layout, posed, levelled);
        return isOpen && !isHinted;
    }

    private static bool IsSubject(Node node) => node.Station is null;

    private static bool IsFlat(Vec3[] points) => points.Length < 4 || (Sym3.Scatter(points).Eigen().Values is var spread && spread.X < 1e-5 * spread.Z);

    private static void Move(Layout layout, Pose motion) => layout.Transform(pose => motion * pose);

    private static void Level(Layout layout, IEnumerable<Node> levelled)
    {
        if (Vec3.Mean(levelled.Select(node => layout.Poses[node.Index]!.Value.Rotation * Vec3.UnitZ)) is { IsFinite: true, Length: > 0 } up)
        {
            Move(layout, new(default, Rotations.Between(up.Unit, Vec3.UnitZ)));
        }
    }

    private static Pose OwnFrame(Layout layout, Node[] posed, bool isLevelled)
    {
        Pose Of(Node node) => layout.Poses[node.Index]!.Value;
        if (Array.Find(posed, node => node is { Station: not null, HasOrientation: true }) is { } oriented)
        {
            return isLevelled ? Upright(Of(oriented)) : Of(oriented);
        }

        Vec3 origin = Of(posed[0]).Origin;
        Vec3[] others = [.. posed.Skip(1).Select(node => Of(node).Origin - origin).Where(line => line.Length > 0)];
        Vec3 x = others.Length > 0 ? others[0].Unit : Vec3.UnitX;
        Vec3 y = others.Where(line => line.Across(x).Length > 0.1 * line.Length).Select(line => line.Across(x).Unit).FirstOrDefault(x.Perpendicular);
        return new(origin, Mat3.FromColumns(x, y, x.Cross(y)));
    }

    private static Pose Upright(Pose pose) => pose with { Rotation = Rotations.Exp(Rotations.ToAngles(Rotations.Between(pose.Rotation * Vec3.UnitZ, Vec3.UnitZ) * pose.Rotation).Z * Vec3.UnitZ) };

    /// <summary>The mirror image in the xy plane. A flat body is turned so that its targets land on their images.</summary>
    private static void Reflect(Layout layout, Node[] posed)
    {
        static Vec3 Image(Vec3 point) => point with { Z = -point.Z };
        foreach (Node node in posed)
        {
            Pose pose = layout.Poses[node.Index]!.Value;
            layout.Poses[node.Index] = node.Shape is { Targets: var targets } ? Pose.Fit(targets, [.. targets.Select(pose.ToGlobal).Select(Image)]) : Pose.At(Image(pose.Origin));
        }
    }

    /// <summary>Fits the layout onto the poses that some nodes should have, and returns the sum of squares that is left.</summary>
    private static double Align(Layout layout, Node[] posed, Func<Node, Pose?> wanted, Func<Node, bool> hasAxes, bool onlyYaw)
    {
        Node[] known = [.. posed.Where(node => wanted(node) is not null)];
        if (known.Length == 0)
        {
            return 0;
        }

        // A sensor's axes take part as short arms. The faintest arms settle what one or two points leave open.
        Vec3[] Marks(Func<Node, Pose> poseOf) =>
        [
            .. known.SelectMany(node => node.HasOrientation && hasAxes(node) ? [default, 100 * Vec3.UnitX, 100 * Vec3.UnitY] : new Vec3[1], (node, arm) => poseOf(node).ToGlobal(arm)),
            .. Vec3.Directions(6).Select(arm => Vec3.Mean(known.Select(node => poseOf(node).Origin)) + 0.01 * arm),
        ];
        (Vec3[] from, Vec3[] to) = (Marks(node => layout.Poses[node.Index]!.Value), Marks(node => wanted(node)!.Value));
        Pose motion = Pose.Fit(from, to);
        if (onlyYaw)
        {
            (Vec3 here, Vec3 there) = (Vec3.Mean(from), Vec3.Mean(to));
            (Vec3 A, Vec3 B)[] arms = [.. from.Zip(to, (a, b) => ((a - here).Across(Vec3.UnitZ), b - there))];
            Mat3 yaw = Rotations.Exp(Math.Atan2(arms.Sum(arm => arm.A.Cross(arm.B).Z), arms.Sum(arm => arm.A.Dot(arm.B))) * Vec3.UnitZ);
            motion = new(there - yaw * here, yaw);
        }

        Move(layout, motion);
        return from.Zip(to, (a, b) => (motion.ToGlobal(a) - b).LengthSquared).Sum();
    }

    /// <summary>Puts what is held exactly where it is held.</summary>
    private static void Settle(Layout layout, Node[] posed, Node[] levelled)
    {
        Array.ForEach(levelled, node => layout.Poses[node.Index] = Upright(layout.Poses[node.Index]!.Value));
        foreach (Node node in posed)
        {
            Pose pose = layout.Poses[node.Index]!.Value;
            layout.Poses[node.Index] = node.IsHeld ? node.Station!.Pose : new(node.Control ?? pose.Origin, node.HasOrientation ? pose.Rotation : Mat3.Identity);
        }
    }
}
