using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

public sealed record LocalizationOptions
{
    /// <summary>Solve this body's pose instead of a point.</summary>
    public Body? Body { get; init; }

    /// <summary>Of two solutions that fit about equally well, take the one nearer to this position.</summary>
    public Vec3? Near { get; init; }

    /// <summary>The target is inside this box. For a body, that is said of its tip or origin.</summary>
    public Box? Within { get; init; }

    /// <summary>The target's z in millimetres. It counts as one more reading, which is never excluded.</summary>
    public double? Height { get; init; }

    /// <summary>Of a known height. Without it, the height is held.</summary>
    public double? HeightSigma
    {
        get;
        init =>
            field = value is null or > 0 ? value : throw new LvmException("The sigma of a height must be above zero.");
    }

    /// <summary>Carry the covariance of a calibrated network's poses into each fix.</summary>
    public bool IncludeNetworkUncertainty { get; init; }
}

/// <summary>Turns a stream of observations into fixes. An instance may remember earlier ones, so it serves one thread.</summary>
public abstract class Localizer
{
    private readonly EquationBinder _binder;

    private readonly KnownHeight? _height;

    /// <param name="options">Null for a published procedure, which takes the readings and nothing else.</param>
    private protected Localizer(Network network, LocalizationOptions? options, IListener? listener)
    {
        _binder = new(network, options?.Body, listener ?? StrictListener.Instance);
        _height = options is null ? null : new(network, options);
    }

    /// <summary>Generalized least squares, one observation at a time.</summary>
    public static Localizer Gls(Network network, LocalizationOptions? options = null, IListener? listener = null) =>
        new GlsLocalizer(network, options ?? new(), listener);

    /// <summary>The unweighted intersection of laser planes, the baseline of Hao et al. (2020).</summary>
    public static Localizer PlaneIntersection(Network network, IListener? listener = null) =>
        new PlaneLocalizer(network, listener);

    public Fix Locate(Observation observation)
    {
        ArgumentNullException.ThrowIfNull(observation);
        Equation[] equations = _binder.Bind(observation, out string note);
        return Locate(observation, _height?.AddTo(equations, observation) ?? equations, note);
    }

    private protected abstract Fix Locate(Observation observation, Equation[] equations, string note);

    private sealed class PlaneLocalizer(Network network, IListener? listener) : Localizer(network, null, listener)
    {
        private readonly PlaneIntersectionSolver _solver = new();

        private protected override Fix Locate(Observation observation, Equation[] equations, string note) =>
            new(observation, equations, _solver.Solve(equations), _solver, note);
    }
}
