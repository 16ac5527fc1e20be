using LvmTools.Geometry;
using LvmTools.Localization.Nonlinear;
using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>Puts together the solver that a network and the user's options call for.</summary>
internal sealed class SolverFactory
{
    private readonly LocalizationOptions _options;
    private readonly bool _hasModel;
    private readonly ISolver _fresh;

    public SolverFactory(Network network, LocalizationOptions options)
    {
        _options = options;
        _hasModel = network.HasErrorModel;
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

    /// <summary>The same without the errors that readings share.</summary>
    /// <param name="near">Replaces the hint of the options.</param>
    public ISolver Unshared(Pose? previous = null, Vec3? near = null)
    {
        near ??= _options.Near;
        if (_options.Body is null)
        {
            return new PosteriorSolver(near, _options.Within, _hasModel);
        }

        var leastSquares = new BodySolver(near, previous);
        return _hasModel || _options.Within is not null
            ? new LikeliestPoseSolver(leastSquares, _options.Within)
            : leastSquares;
    }

    private ISolver Create(Pose? previous) =>
        Shared is null ? Unshared(previous) : new SharedErrorSolver(Unshared(previous), Shared);
}
