using LvmTools.Planning.Placing;
using LvmTools.Sensors;

namespace LvmTools.Planning;

/// <summary>Where sensors should go, and what they will then achieve. Millimetres.</summary>
public sealed class NetworkPlan : INetworkResult
{
    internal NetworkPlan(
        Network network,
        FlatList<CoverageCell> points,
        Network standing,
        FlatList<CoverageCell> pointsBefore,
        PlacementOptions options
    )
    {
        Network = network;
        Points = points;
        Standing = standing;
        PointsBefore = pointsBefore;
        Options = options;
    }

    /// <summary>The sensors that stood already, and those placed.</summary>
    public Network Network { get; }
    public PlacementGoal Goal => Options.Goal!.Value;
    public FlatList<PlacedSensor> Placed { get; internal init; } = FlatList<PlacedSensor>.None;

    /// <summary>The coverage of each point.</summary>
    public FlatList<CoverageCell> Points { get; }

    /// <summary>The same without the placed sensors.</summary>
    public FlatList<CoverageCell> PointsBefore { get; }

    /// <summary>The number of points that can be located.</summary>
    public int Located => Points.Count(cell => cell.CanLocate);

    /// <summary>The number of points at which one faulty sensor can be named.</summary>
    public int Named => Points.Count(cell => cell.CanName);

    /// <summary>Over the located points.</summary>
    public double RmsSigma => Math.Sqrt(Sigmas.Average(sigma => sigma * sigma));
    public double WorstSigma => Sigmas.Max();

    /// <summary>Points that no layout on these mounts can locate.</summary>
    public FlatList<UnreachablePoint> Unreachable { get; internal set; } = FlatList<UnreachablePoint>.None;

    /// <summary>Whether the required sigma is met at all other points; null if none was required.</summary>
    public bool? MeetsRequirement { get; internal set; }

    /// <summary>With a required sigma: what the best layout of each size achieves.</summary>
    public FlatList<PlanStep> Gains { get; internal set; } = FlatList<PlanStep>.None;

    internal Network Standing { get; }
    internal PlacementOptions Options { get; }

    private IEnumerable<double> Sigmas =>
        Points.Where(cell => cell.CanLocate).Select(cell => cell.Sigma).DefaultIfEmpty(double.NaN);

    /// <summary>Places the sensors that have no position, one to a mount. The same seed gives the same plan on any number of threads.</summary>
    public static NetworkPlan Make(
        Network network,
        IEnumerable<IPoint> points,
        IEnumerable<IPoint> mounts,
        PlacementOptions? options = null,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        return new Placer(
            network,
            [.. points.Select(Site.Of)],
            [.. mounts.Select(Site.Of)],
            options ?? new(),
            listener ?? StrictListener.Instance
        ).Place();
    }

    public override string ToString() => $"A plan for {Network}";
}

/// <summary>A sensor on its mount. Millimetres and degrees.</summary>
public sealed class PlacedSensor
{
    private readonly Sensor _sensor;

    internal PlacedSensor(Sensor sensor, string mount) => (_sensor, Mount) = (sensor, mount);

    public string Sensor => _sensor.Name;

    /// <summary>Empty for a place in a region.</summary>
    public string Mount { get; }
    public double X => _sensor.X;
    public double Y => _sensor.Y;
    public double Z => _sensor.Z;
    public double Omega => _sensor.Omega;
    public double Phi => _sensor.Phi;
    public double Kappa => _sensor.Kappa;

    public override string ToString() => $"{Sensor} at {(Mount == "" ? _sensor.Position : Mount)}";
}

/// <summary>The best layout with a number of sensors placed.</summary>
public sealed class PlanStep : INetworkResult
{
    private readonly NetworkPlan _plan;

    private PlanStep(NetworkPlan plan, bool suffices) => (_plan, MeetsRequirement) = (plan, suffices);

    public int Placed => _plan.Placed.Count;
    public int Located => _plan.Located;
    public int Named => _plan.Named;
    public double RmsSigma => _plan.RmsSigma;
    public double WorstSigma => _plan.WorstSigma;
    public bool MeetsRequirement { get; }
    public Network Network => _plan.Network;

    public override string ToString() => Words.Count(Placed, "sensor");

    internal static PlanStep Of(NetworkPlan plan, bool suffices) => new(plan, suffices);
}

public sealed class UnreachablePoint
{
    private readonly CoverageCell _cell;

    internal UnreachablePoint(CoverageCell cell, string cause) => (_cell, Cause) = (cell, cause);

    /// <summary>Its name, or in a box its position.</summary>
    public string Point => _cell.ToString();
    public double X => _cell.X;
    public double Y => _cell.Y;
    public double Z => _cell.Z;
    public string Cause { get; }

    public override string ToString() => Point;
}
