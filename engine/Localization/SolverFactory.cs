using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>Puts together the solver that a network and the user's options call for.</summary>
internal sealed class SolverFactory
{
    private readonly LocalizationOptions _options;
    private readonly ISolver _fresh;

    public SolverFactory(Network network, LocalizationOptions options)
    {
        _options = options;
        if (options.IncludeNetworkUncertainty)
        {
            Shared = new(network.JointCovariance ?? throw new LvmException(FixMessages.NoNetworkCovariance));
        }
        else if (options.Body is { HasSigmas: true })
        {
            Shared = new(network: null);
        }

        _fresh = Create(previous: null);
    }

    public SharedErrors? Shared { get; }

    /// <param name="previous">A body's last pose, if that is recent.</param>
    public ISolver For(Pose? previous = null) => previous is null ? _fresh : Create(previous);

    private ISolver Create(Pose? previous)
    {
        ISolver solver = _options.Body is null
            ? new PointSolver(_options.Near)
            : new BodySolver(_options.Near, previous);
        return Shared is null ? solver : new SharedErrorSolver(solver, Shared);
    }
}
