using System.Runtime.InteropServices;
using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Simulation;

namespace LvmTools.Planning;

/// <summary>What a network can do at one position. Millimetres; the sigmas are NaN where it cannot locate a point.</summary>
public sealed class CoverageCell
{
    private readonly Site _site;
    private readonly Vec3 _sigmas = Vec3.Unknown;
    private Vec3? _mirror;

    /// <param name="isInPlane">Whether z is known, as in a network that has only x and y.</param>
    internal CoverageCell(Site site, PreparedSensor[] seeing, bool isInPlane = false)
    {
        _site = site;
        Seeing = seeing;
        List<Sighting> found = [];
        foreach (PreparedSensor sensor in seeing)
        {
            Sighting.Add(found, sensor, isInPlane ? site.Position with { Z = 0 } : site.Position);
        }

        Information known = isInPlane ? Information.None with { Normal = Sym3.Outer(Vec3.UnitZ) } : Information.None;
        if (known.With(CollectionsMarshal.AsSpan(found)).Locates(out Sym3 covariance))
        {
            Sighting[] sightings = [.. found];
            _sigmas = isInPlane ? covariance.Sigmas with { Z = 0 } : covariance.Sigmas;
            CanDetect = Reliability.CanDetect(sightings, covariance);
            CanName = Reliability.CanName(sightings, covariance);
            HiddenError = Reliability.HiddenError(sightings, covariance);
        }
    }

    /// <summary>The name of a listed point; empty in a grid.</summary>
    public string Point => _site.Name;
    public double X => Position.X;
    public double Y => Position.Y;
    public double Z => Position.Z;

    /// <summary>The expected root mean square error in space.</summary>
    public double Sigma => _sigmas.Length;
    public double SigmaX => _sigmas.X;
    public double SigmaY => _sigmas.Y;
    public double SigmaZ => _sigmas.Z;
    public bool CanLocate => _sigmas.IsFinite;

    /// <summary>Whether every reading is checked by others, with a redundancy of at least 1 %.</summary>
    public bool CanDetect { get; }

    /// <summary>Whether, besides, no error of one sensor looks like that of another: their tests correlate by less than 0.98.</summary>
    public bool CanName { get; }

    /// <summary>The farthest that an error in one reading can move the point while it is too small to be found.</summary>
    public double HiddenError { get; } = double.NaN;

    /// <summary>Those that have the position in range, in view and in sight.</summary>
    public FlatList<string> Sensors => Seeing.Select(sensor => sensor.Name).ToFlatList();
    public int SensorCount => Seeing.Length;

    /// <summary>Whether a second position fits the readings about as well, so that a fix needs -Near or -Within.</summary>
    public bool HasMirror => Mirror is not null;

    /// <summary>That second position, or null.</summary>
    public Vec3? Mirror => (_mirror ??= FindMirror()) is { IsFinite: true } mirror ? mirror : null;

    internal Vec3 Position => _site.Position;
    internal PreparedSensor[] Seeing { get; }
    internal Obstacle? Obstacle { get; init; }

    public override string ToString() => Point == "" ? Position.ToString() : Point;

    /// <summary>Asks the solver, with exact readings. Under a hint it also keeps a rival that noise could bring level.</summary>
    private Vec3 FindMirror()
    {
        if (!CanLocate)
        {
            return Vec3.Unknown;
        }

        var network = new Network(Seeing.Select(sensor => sensor.Stated with { LearnedErrors = null }));
        Vec3 position = network.IsPlanar ? Position with { Z = 0 } : Position;
        Observation exact = new Simulator(network, new() { NoiseScale = 0 }).Observe("", position);
        return Localizer.Gls(network, new() { Near = position }).Locate(exact).Alternative?.Position() ?? Vec3.Unknown;
    }
}
