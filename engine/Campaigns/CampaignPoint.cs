using LvmTools.Diagnostics;
using LvmTools.Features;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Campaigns;

public enum PointState
{
    /// <summary>Not measured yet, or rejected with attempts to spare.</summary>
    Pending,
    Accepted,

    /// <summary>Rejected as often as the campaign allows.</summary>
    Failed,
}

/// <summary>A planned point and what has become of it. Its last attempt counts; coordinates are NaN unless that was accepted.</summary>
public sealed class CampaignPoint : IPoint, IResult, IJudged
{
    private readonly Lazy<Verdict?> _verdict;
    private readonly bool _isRecomputed;
    private readonly int _mostAttempts;

    internal CampaignPoint(
        NamedPoint nominal,
        Attempt[] attempts,
        int mostAttempts,
        Func<Observation, Verdict> judge,
        bool isRecomputed
    )
    {
        (Nominal, Attempts, _mostAttempts, _isRecomputed) = (nominal, new(attempts), mostAttempts, isRecomputed);
        _verdict = new(() => attempts is [.., var last] ? last.Watched ?? judge(last.Observation) : null);
    }

    public string Point => Nominal.Point;

    public PointState State =>
        Attempts.Count > 0 && (_isRecomputed ? Attempt.Accepts(Verdict!) : Attempts[^1].Stands) ? PointState.Accepted
        : Attempts.Reverse().TakeWhile(attempt => !attempt.IsAccepted).Count() >= _mostAttempts ? PointState.Failed
        : PointState.Pending;

    public double X => Accepted?.X ?? double.NaN;
    public double Y => Accepted?.Y ?? double.NaN;
    public double Z => Accepted?.Z ?? double.NaN;
    public CovarianceMatrix? Covariance => Accepted?.Covariance;

    /// <summary>The distance from the nominal position, in the network's frame; NaN without either.</summary>
    public double Deviation => this.Position().DistanceTo(Nominal.Position());
    public double? Tolerance => Nominal.Tolerance;

    public Conformity? Conformity =>
        double.IsFinite(Deviation) && Tolerance is { } limit
            ? Conformance.Judge(this.Position() - Nominal.Position(), Covariance!.ToSym3(), limit)
            : null;

    public FlatList<Attempt> Attempts { get; }

    /// <summary>Of the last attempt, computed from its raw readings under the network of its time.</summary>
    public Verdict? Verdict => _verdict.Value;

    internal NamedPoint Nominal { get; }

    Errors IResult.Errors => Accepted?.ErrorsOf() ?? Errors.Unknown(3);

    private Verdict? Accepted => State == PointState.Accepted ? Verdict : null;

    public override string ToString() => $"{Point} {State}";
}
