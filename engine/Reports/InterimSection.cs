using LvmTools.Calibration.Interim;
using static LvmTools.Reports.Html;

namespace LvmTools.Reports;

/// <summary>A tracker's interim test in a report.</summary>
internal static class InterimSection
{
    public static (Standing Standing, string Text) Conclusion(List<TrackerCheck> checks)
    {
        string tracker = Words.List(checks.Select(check => check.Sensor).Distinct());
        string[] failed = [.. checks.Where(check => !check.Passed).Select(check => check.Name)];
        return failed.Length == 0
            ? (
                Standing.Good,
                $"{tracker} is within its maximum permissible error in all of {Words.Count(checks.Count, "check")}."
            )
            : (
                Standing.Bad,
                Invariant(
                    $"{tracker} exceeds its maximum permissible error in {failed.Length} of {checks.Count} checks: {Words.List(failed)}."
                )
            );
    }

    public static void Write(ReportWriter report, Findings findings)
    {
        if (findings.TrackerChecks.Count == 0)
        {
            return;
        }

        report.Heading("Interim test");
        report.Table(
            findings.TrackerChecks,
            ("Check", check => Words.Spaced(check.Kind)),
            ("Of", check => check.Name),
            ("#Range (mm)", check => Number(check.Range, 0)),
            ("#Error (mm)", check => Number(check.Error, 4)),
            ("#Limit (mm)", check => Number(check.Limit, 4)),
            ("#Share of limit", check => Number(100 * Math.Abs(check.Error) / check.Limit, 0) + " %"),
            ("Verdict", check => check.Passed ? "passed" : ReportWriter.Failed + "FAILED")
        );
        report.Note(
            "A two-face error is the distance between where the two faces put a point; its limit is twice the maximum "
                + "permissible error (MPE) at that range. A length error is measured less known, in face I; its limit is the root sum "
                + "of squares of the MPE at both ends. A check passes if its error is within its limit (simple acceptance)."
        );
    }
}
