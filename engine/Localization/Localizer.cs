using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

public sealed record LocalizationOptions
{
    /// <summary>Solve this body's pose instead of a point.</summary>
    public Body? Body { get; init; }

    /// <summary>Of two solutions that fit about equally well, take the one nearer to this position.</summary>
    public Vec3? Near { get; init; }

    /// <summary>Carry the covariance of a calibrated network's poses into each fix.</summary>
    public bool IncludeNetworkUncertainty { get; init; }
}

/// <summary>Turns a stream of observations into fixes. An instance may remember earlier ones, so it serves one thread.</summary>
public abstract class Localizer
{
    private readonly EquationBinder _binder;

    private protected Localizer(Network network, Body? body, IListener? listener) =>
        _binder = new(network, body, listener ?? StrictListener.Instance);

    /// <summary>Generalized least squares, one observation at a time.</summary>
    public static Localizer Gls(Network network, LocalizationOptions? options = null, IListener? listener = null) =>
        new GlsLocalizer(network, options ?? new(), listener);

    /// <summary>The unweighted intersection of laser planes, the baseline of Hao et al. (2020).</summary>
    public static Localizer PlaneIntersection(Network network, IListener? listener = null) =>
        new PlaneLocalizer(network, listener);

    public Fix Locate(Observation observation)
    {
        ArgumentNullException.ThrowIfNull(observation);
        return Locate(observation, _binder.Bind(observation, out string note), note);
    }

    private protected abstract Fix Locate(Observation observation, Equation[] equations, string note);

    private sealed class PlaneLocalizer(Network network, IListener? listener) : Localizer(network, null, listener)
    {
        private readonly PlaneIntersectionSolver _solver = new();

        private protected override Fix Locate(Observation observation, Equation[] equations, string note) =>
            new(observation, equations, _solver.Solve(equations), _solver, note);
    }
}
