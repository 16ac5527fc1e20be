using LvmTools.Calibration;
using LvmTools.Diagnostics;
using LvmTools.Features;
using LvmTools.Formats.Text;
using LvmTools.Localization;
using LvmTools.Sensors;
using static LvmTools.Reports.Html;

namespace LvmTools.Reports;

public sealed record ReportOptions
{
    public string Title { get; init; } = "Measurement report";

    /// <summary>Further files to list with their hashes, such as nominals or control points.</summary>
    public IReadOnlyList<string> Sources { get; init; } = [];
    public bool Replace { get; init; }
}

/// <summary>One self-contained HTML file, with the conclusion first.</summary>
public static class Report
{
    /// <param name="results">Verdicts, fixes and features, and one each of a calibration, a campaign and a best fit.</param>
    public static void Write(
        string path,
        IEnumerable<object> results,
        ReportOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        var findings = new Findings(results, cancellation);
        (Standing Standing, string Text)[] conclusions = findings.Conclusions();
        Action<ReportWriter, Findings>[] sections =
        [
            InterimSection.Write,
            WritePoints,
            WriteDeviations,
            WriteFeatures,
            WriteTrouble,
            WriteSensors,
            WatchSection.Write,
            WriteCharts,
            (report, _) => Provenance.Write(report, findings, options.Sources),
        ];
        OutputFile.Write(path, options.Replace, file => WritePage(file.Text, options.Title, page =>
            {
                var report = new ReportWriter(page);
                report.Title(options.Title);
                report.Note(Invariant($"{DateTimeOffset.Now:yyyy-MM-dd HH:mm zzz}"));
                report.Conclusion(
                    conclusions[0].Standing,
                    conclusions[0].Text,
                    conclusions.Skip(1).Select(each => each.Text)
                );
                foreach (Action<ReportWriter, Findings> section in sections)
                {
                    cancellation.ThrowIfCancellationRequested();
                    section(report, findings);
                }
            }));
    }

    private static void WritePoints(ReportWriter report, Findings findings)
    {
        (Fix Fix, string Status)[] points =
        [
            .. findings.Verdicts.Select(verdict => (verdict.Fix, Words.Spaced(verdict.Outcome))),
            .. findings.Calibration?.Points.Select(fix =>
                (fix, fix.Status == FixStatus.Solved ? "adjusted" : "ambiguous")
            ) ?? [],
        ];
        if (points.Length > 0)
        {
            report.Heading("Points");
            WriteCoordinates(report, "Point", points);
            report.Note(
                "U is the expanded uncertainty of a coordinate (k = 2, about 95 %), from the sensors' stated noise. "
                    + (
                        findings.Verdicts.TrueForAll(verdict => verdict.State is null)
                            ? "It leaves out errors that all readings share, such as temperature"
                            : "It includes the doubt about each scale and each sensor that was posed anew. It leaves out other shared errors"
                    )
                    + (
                        findings.Verdicts.Exists(verdict =>
                            verdict.Fix.Solver is not SharedErrorSolver { IncludesNetwork: true }
                        )
                            ? ", and the uncertainty of the sensors' poses."
                            : "."
                    )
                    + (
                        findings.Verdicts.Exists(verdict => !verdict.IsConsistent)
                            ? " Rejected and untestable points are listed for information only."
                            : ""
                    )
            );
        }
    }

    private static void WriteCoordinates(ReportWriter report, string noun, (Fix Fix, string Status)[] rows)
    {
        int decimals = DecimalsFor(
                rows.SelectMany(row => new[] { 2 * row.Fix.SigmaX, 2 * row.Fix.SigmaY, 2 * row.Fix.SigmaZ })
            ),
            angular = DecimalsFor(rows.Select(row => 2 * row.Fix.SigmaKappa ?? 0));
        report.Table(
            rows,
            (noun, row => row.Fix.Point),
            ("#Time (s)", row => Number(row.Fix.Time, 3)),
            ("#X (mm)", row => Number(row.Fix.X, decimals)),
            ("#Y (mm)", row => Number(row.Fix.Y, decimals)),
            ("#Z (mm)", row => Number(row.Fix.Z, decimals)),
            ("#U(X)", row => Number(2 * row.Fix.SigmaX, decimals)),
            ("#U(Y)", row => Number(2 * row.Fix.SigmaY, decimals)),
            ("#U(Z)", row => Number(2 * row.Fix.SigmaZ, decimals)),
            ("#ω (°)", row => Number(row.Fix.Omega, angular)),
            ("#φ (°)", row => Number(row.Fix.Phi, angular)),
            ("#κ (°)", row => Number(row.Fix.Kappa, angular)),
            ("Status", row => row.Status)
        );
    }

    private static void WriteDeviations(ReportWriter report, Findings findings)
    {
        if (findings.Fit is not { } fit)
        {
            return;
        }

        int decimals = DecimalsFor(fit.Points.Select(point => point.Uncertainty ?? 0));
        report.Heading("Deviations from nominal");
        report.Table(
            fit.Points,
            ("Point", point => point.Point),
            ("#dX (mm)", point => Number(point.DeviationX, decimals)),
            ("#dY (mm)", point => Number(point.DeviationY, decimals)),
            ("#dZ (mm)", point => Number(point.DeviationZ, decimals)),
            ("#Distance", point => Number(point.Deviation, decimals)),
            ("#U", point => Number(point.Uncertainty, decimals)),
            ("#Tolerance", point => Number(point.Tolerance, decimals)),
            ("Verdict", point => point.Conformity is { } verdict ? Words.Spaced(verdict) : "")
        );
        report.Note(
            (
                fit.Method == FitMethod.None
                    ? "In the network's frame, without a best fit. "
                    : Invariant($"After a weighted best fit, at a scale of {fit.Scale:0.0000000}. ")
            )
                + "A point conforms if its distance and U (k = 2, in space) together lie within the tolerance."
                + (fit.Missing.Count > 0 ? $" Not measured: {Words.List(fit.Missing, most: 100)}." : "")
        );
    }

    private static void WriteFeatures(ReportWriter report, Findings findings)
    {
        if (findings.Features.Count == 0)
        {
            return;
        }

        int decimals = DecimalsFor(
            findings.Features.Select(feature =>
                2 * (feature.SigmaDiameter ?? Math.Sqrt(feature.Covariance.ToSym3().Trace))
            )
        );
        report.Heading("Features");
        report.Table(
            findings.Features,
            ("Feature", feature => feature.Point),
            ("#Points", feature => Number(feature.Count, 0)),
            ("#X (mm)", feature => Number(feature.X, decimals)),
            ("#Y (mm)", feature => Number(feature.Y, decimals)),
            ("#Z (mm)", feature => Number(feature.Z, decimals)),
            ("Direction", feature =>
                feature.I is null ? "" : $"{Number(feature.I, 5)} {Number(feature.J, 5)} {Number(feature.K, 5)}"
            ),
            ("#Apex (°)", feature => Number(feature.Angle, 4)),
            ("#Diameter", feature => Number(feature.Diameter, decimals)),
            ("#U", feature => Number(2 * feature.SigmaDiameter, decimals)),
            ("#Form", feature => Number(feature.Form, decimals))
        );
    }

    private static void WriteTrouble(ReportWriter report, Findings findings)
    {
        static string Describe(Residual each) =>
            Invariant($"{each}, which is {each.Standardized:0.0} of its own sigma.");
        NetworkCalibration? calibration = findings.Calibration;
        (string Point, string Status, string Reason)[] rows =
        [
            .. findings
                .Verdicts.Where(verdict => verdict.Outcome != Outcome.Consistent)
                .OrderBy(verdict => verdict.IsConsistent)
                .Select(verdict => (verdict.Fix.Observation.ToString(), Words.Spaced(verdict.Outcome), verdict.Reason)),
            .. findings
                .Campaign?.Points.SelectMany(point => point.Attempts.SkipLast(1))
                .Where(attempt => !attempt.IsAccepted)
                .Select(attempt => (attempt.Point, Invariant($"attempt {attempt.Number} rejected"), attempt.Reason))
                ?? [],
            .. findings
                .Campaign?.Points.Where(point => point.Attempts.Count == 0)
                .Select(point => (point.Point, "not measured", ""))
                ?? [],
            .. calibration?.Suspects.Select(each => (each.Point, "suspect", Describe(each))) ?? [],
            .. calibration?.Dropped.Select(each => (each.Point, "dropped", Describe(each))) ?? [],
            .. calibration?.SetAside.Select(fix => (fix.Observation.ToString(), "set aside", fix.Reason)) ?? [],
        ];
        if (rows.Length > 0)
        {
            report.Heading("Rejected and recovered points");
            report.Table(
                rows,
                ("Point", row => row.Point),
                ("Status", row => row.Status),
                ("Reason", row => row.Reason)
            );
        }
    }

    private static void WriteSensors(ReportWriter report, Findings findings)
    {
        if (findings.Network.Sensors.Count == 0)
        {
            return;
        }

        ILookup<string, Residual> residuals = findings.Residuals.ToLookup(each => each.Sensor);
        Dictionary<string, int> faults = findings
            .Verdicts.SelectMany(verdict => verdict.Excluded)
            .CountBy(name => name)
            .ToDictionary();
        double? Spread(Sensor sensor) =>
            residuals[sensor.Name]
                .Where(each => !each.IsExcluded && each.Redundancy > Residual.LeastRedundancy)
                .Average(each => (double?)Math.Pow(each.Standardized, 2))
                is { } mean
                ? Math.Sqrt(mean)
                : null;
        static string Stated(Sensor s) =>
            string.Join(
                ", ",
                new[]
                {
                    (s.SigmaDistance, " mm"),
                    (s.SigmaDistancePpm, " ppm"),
                    (s.SigmaAzimuth, "°"),
                    (s.SigmaElevation, "°"),
                    (s.SigmaSweep, "°"),
                }
                    .Where(each => each.Item1 is not null)
                    .Select(each => Invariant($"{each.Item1:0.######}{each.Item2}"))
                    .Distinct()
            );
        report.Heading("Sensor health");
        report.Table(
            findings.Network.Sensors,
            ("Sensor", sensor => sensor.Name),
            ("System", sensor => sensor.System),
            ("Kind", sensor => sensor.Kind.ToString()),
            ("Stated sigma", Stated),
            ("#Readings", sensor => Number(residuals[sensor.Name].Count(), 0)),
            ("#Times excluded", sensor => Number(faults.GetValueOrDefault(sensor.Name), 0)),
            ("#Noise ratio", sensor => Number(Spread(sensor), 2))
        );
        report.Note(
            "The noise ratio is the root mean square of a sensor's standardized residuals. It is near 1 where the sensor is as good as stated."
        );
        if (findings.Calibration is { Poses.Count: > 0 } calibration)
        {
            report.Heading("Calibrated poses");
            WriteCoordinates(report, "Sensor", [.. calibration.Poses.Select(pose => (pose, ""))]);
            WriteParameters(report, calibration.Parameters);
            report.Table(
                calibration.VarianceComponents,
                ("System", each => each.System),
                ("Quantity", each => Words.Spaced(each.Quantity)),
                ("#Readings", each => Number(each.Count, 0)),
                ("#Stated sigma", each => Invariant($"{each.StatedSigma:G3} {each.Unit}")),
                ("#Estimated sigma", each => double.IsNaN(each.Sigma) ? "–" : Invariant($"{each.Sigma:G3} {each.Unit}"))
            );
        }
    }

    private static void WriteParameters(ReportWriter report, IReadOnlyCollection<ParameterEstimate> parameters)
    {
        if (parameters.Count == 0)
        {
            return;
        }

        static string InUnit(ParameterEstimate parameter, double value) =>
            parameter switch
            {
                { Value: double.NaN } => "–",
                { Unit: "deg" } => Invariant($"{3600 * value:0.00}″"),
                { Unit: "mm" } => Invariant($"{value:0.0000} mm"),
                _ => Invariant($"{value:0.0} {parameter.Unit}"),
            };

        report.Table(
            parameters,
            ("Instrument error", each => each.Name),
            ("Of", each => each.Owner),
            ("#Value", each => InUnit(each, each.Value)),
            ("#U", each => InUnit(each, 2 * each.Sigma)),
            ("Significant", each => each.IsSignificant ? "yes" : "no"),
            ("Note", each => each.Reason)
        );
    }

    private static void WriteCharts(ReportWriter report, Findings findings)
    {
        IPoint[] points =
        [
            .. findings.Verdicts.Where(verdict => verdict.IsUsable()),
            .. findings.Calibration?.Points ?? FlatList<Fix>.None,
        ];
        bool hasResiduals = Array.Exists(findings.Residuals, each => each.Redundancy > Residual.LeastRedundancy);
        Chart?[] charts =
        [
            findings.Fit is null ? null : Charts.Deviations(findings.Fit),
            findings.Network.Sensors.Count == 0 ? null : Charts.Network(findings.Network, points),
            points.Length == 0 ? null : Charts.Points(points),
            hasResiduals ? Charts.Residuals(findings.Residuals) : null,
            hasResiduals ? Charts.Histogram(findings.Residuals) : null,
            findings.Verdicts.Exists(verdict => verdict.Excluded.Count + verdict.Suspects.Count > 0)
                ? Charts.Faults(findings.Verdicts)
                : null,
        ];
        if (charts.OfType<Chart>().ToList() is [_, ..] drawn)
        {
            report.Heading("Charts");
            drawn.ForEach(report.Chart);
        }
    }
}
