using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Calibration;

/// <summary>Something whose position or pose is sought: a sensor, or a subject (a point, or a body at one moment).</summary>
internal sealed record Node(int Index, string Name)
{
    public PreparedSensor? Sensor { get; init; }

    /// <summary>A sensor's pose as the network gives it, if it does.</summary>
    public Pose? StatedPose { get; init; }

    public bool IsHeld { get; init; }
    public Observation? Observation { get; init; }

    /// <summary>The readings of a subject.</summary>
    public Equation[] Equations { get; init; } = [];

    public BodyShape? Shape { get; init; }
    public Vec3? Control { get; init; }

    /// <summary>Null for a fixed control point.</summary>
    public Sym3? ControlCovariance { get; init; }

    /// <summary>How far above its mark the node is carried while the network is solved; see <see cref="Heights"/>.</summary>
    public double Lift { get; init; }

    public bool IsSensor => Sensor is not null;
    public bool HasOrientation => Shape is not null || Sensor is { Model.HasOrientation: true };

    /// <summary>The position that the user vouches for.</summary>
    public Vec3? Anchor => IsHeld ? StatedPose?.Origin : Control;

    /// <summary>Whether all readings of it are distances, which cannot tell it from its mirror image.</summary>
    public bool HasOnlyRanges => Array.TrueForAll(Equations, e => e.IsSphere);

    public static string Names(IEnumerable<Node> nodes) => Words.List(nodes.Select(node => node.Name));

    public IEnumerable<Equation> ReadingsBy(Node sensor) => Equations.Where(e => e.Sensor.Index == sensor.Index);
}

/// <summary>A known distance between two nodes.</summary>
internal sealed record Tie(int From, int To, double Distance, double Sigma);
