using LvmTools.Calibration;
using LvmTools.Calibration.Interim;
using LvmTools.Campaigns;
using LvmTools.Diagnostics;
using LvmTools.Diagnostics.Watching;
using LvmTools.Features;
using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Reports;

/// <summary>The results that go into one report, sorted by kind, and what they come to.</summary>
internal sealed class Findings
{
    public Findings(IEnumerable<object> results, CancellationToken cancellation)
    {
        foreach (object result in results)
        {
            switch (result)
            {
                case Verdict verdict:
                    Verdicts.Add(verdict);
                    break;
                case Fix fix:
                    Verdicts.Add(ConsistencyTester.Test(fix, null, cancellation));
                    break;
                case TrackerCheck check:
                    TrackerChecks.Add(check);
                    break;
                case Feature feature:
                    Features.Add(feature);
                    break;
                case NetworkCalibration calibration when Calibration is null:
                    Calibration = calibration;
                    break;
                case BestFit fit when Fit is null:
                    Fit = fit;
                    break;
                case Campaign campaign when Campaign is null:
                    Campaign = campaign;
                    Verdicts.AddRange(campaign.Points.Select(point => point.Verdict).OfType<Verdict>());
                    break;
                default:
                    throw new LvmException(
                        $"A report is made from verdicts, fixes, features, tracker checks, and one each of a calibration, a campaign and a best fit. This {result.GetType().Name} has no place in it."
                    );
            }
        }

        if (Fit is null && Campaign?.Points.Any(point => double.IsFinite(point.Deviation)) == true)
        {
            Fit = BestFit.Compare(
                Campaign.Points,
                Campaign.Points.Select(point => point.Nominal),
                FitMethod.None,
                null,
                new QuietListener()
            );
        }

        Events = [.. Campaign?.Events ?? Verdicts.SelectMany(verdict => verdict.Events)];
        Fixes = [.. Verdicts.Select(verdict => verdict.Fix), .. Calibration?.Points ?? FlatList<Fix>.None];
        Residuals =
        [
            .. Verdicts.SelectMany(verdict => verdict.Residuals),
            .. Calibration?.Residuals ?? FlatList<Residual>.None,
        ];
        Network = Calibration?.Network ?? Campaign?.Network ?? ChartPicker.NetworkOf(Fixes);
    }

    public List<Verdict> Verdicts { get; } = [];
    public List<Feature> Features { get; } = [];
    public List<TrackerCheck> TrackerChecks { get; } = [];
    public NetworkCalibration? Calibration { get; }
    public Campaign? Campaign { get; }
    public BestFit? Fit { get; }
    public NetworkEvent[] Events { get; }
    public Fix[] Fixes { get; }
    public Residual[] Residuals { get; }
    public Network Network { get; }

    /// <summary>The worst first.</summary>
    public (Standing Standing, string Text)[] Conclusions() =>
        Statements().OrderByDescending(each => each.Standing).ToArray() is [_, ..] some
            ? some
            : throw new LvmException("There are no results to report.");

    private IEnumerable<(Standing Standing, string Text)> Statements()
    {
        if (Fit is { } fit)
        {
            int Count(Conformity verdict) => fit.Points.Count(point => point.Conformity == verdict);
            string missing = fit.Missing.Count > 0 ? Invariant($"; {fit.Missing.Count} not measured") : "";
            yield return fit.Conformity is null
                ? (
                    Standing.Good,
                    Invariant(
                        $"The points lie within {fit.LargestDeviation:0.###} mm of nominal. No tolerance was given."
                    )
                )
                : (
                    fit.Conformity == Conformity.Conforms ? Standing.Good
                    : fit.Conformity == Conformity.Undecided ? Standing.Doubtful
                    : Standing.Bad,
                    Invariant(
                        $"Against tolerance: {Words.Spaced(fit.Conformity.Value)}. Points in tolerance: {Count(Conformity.Conforms)}; out of it: {Count(Conformity.DoesNotConform)}; too near the limit to tell: {Count(Conformity.Undecided)}{missing}."
                    )
                );
        }

        if (Campaign is { } campaign)
        {
            yield return (
                campaign.Failed > 0 ? Standing.Bad
                : campaign.Pending > 0 ? Standing.Doubtful
                : Standing.Good,
                Invariant(
                    $"The campaign is {(campaign.Pending > 0 ? "not " : "")}complete: {campaign.Accepted} of {campaign.Points.Count} points accepted, {campaign.Failed} failed and {campaign.Pending} pending, in {Words.Count(campaign.Attempts.Count, "attempt")}."
                )
            );
        }

        if (Verdicts.Count > 0)
        {
            int Count(Outcome outcome) => Verdicts.Count(verdict => verdict.Outcome == outcome);
            int usable = Count(Outcome.Consistent) + Count(Outcome.Recovered);
            yield return (
                usable == Verdicts.Count ? Standing.Good
                : usable > 0.9 * Verdicts.Count || Count(Outcome.Rejected) == 0 ? Standing.Doubtful
                : Standing.Bad,
                Invariant(
                    $"{usable:N0} of {Verdicts.Count:N0} measured points are confirmed by their readings, {Count(Outcome.Recovered):N0} of them after a faulty sensor was left out. Rejected: {Count(Outcome.Rejected):N0}. Untestable: {Count(Outcome.Untestable):N0}."
                )
            );
            if (
                Verdicts
                    .SelectMany(verdict => verdict.Excluded)
                    .CountBy(name => name)
                    .Where(each => each.Value > 0.02 * Verdicts.Count)
                    .OrderByDescending(each => each.Value)
                    .ToArray()
                is [_, ..] faulty
            )
            {
                yield return (
                    Standing.Good,
                    $"Sensors to look at: {Words.List(faulty.Select(each => $"{each.Key} (excluded at {Words.Count(each.Value, "point")})"))}."
                );
            }
        }

        if (Calibration is { } calibration)
        {
            yield return (
                !calibration.IsConsistent ? Standing.Bad
                : calibration.Warnings.Count > 0 ? Standing.Doubtful
                : Standing.Good,
                Invariant(
                    $"The calibration of {calibration.Network} from {Words.Count(calibration.Points.Count, "point")} {(calibration.IsConsistent ? "passed" : "did not pass")} its global test: {calibration.Statistic:0.0} against a limit of {calibration.Limit:0.0}, on {calibration.DegreesOfFreedom} degrees of freedom."
                )
            );
            foreach (string warning in calibration.Warnings)
            {
                yield return (Standing.Good, warning);
            }
        }

        foreach (NetworkEvent found in Events)
        {
            yield return WatchSection.Conclusion(found);
        }

        if (TrackerChecks.Count > 0)
        {
            yield return InterimSection.Conclusion(TrackerChecks);
        }

        if (Features.Count > 0)
        {
            yield return (Standing.Good, $"Fitted: {Words.List(Features.Select(feature => feature.Point))}.");
        }
    }
}
