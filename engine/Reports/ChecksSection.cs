using LvmTools.Calibration;
using LvmTools.Planning;
using static LvmTools.Reports.Html;

namespace LvmTools.Reports;

/// <summary>Drift checks and coverage in a report.</summary>
internal static class ChecksSection
{
    public static IEnumerable<(Standing Standing, string Text)> Conclusions(Findings findings)
    {
        if (findings.Changes.Count > 0)
        {
            string[] moved = [.. findings.Changes.Where(change => change.HasMoved).Select(change => change.Sensor)];
            yield return moved.Length > 0
                ? (Standing.Bad, $"Drift check: {Words.List(moved)} moved.")
                : (Standing.Good, $"Drift check: none of {Words.Count(findings.Changes.Count, "sensor")} moved.");
        }

        if (findings.Cells.Count > 0)
        {
            int located = findings.Cells.Count(cell => cell.CanLocate);
            yield return (
                located == findings.Cells.Count ? Standing.Good : Standing.Doubtful,
                Invariant(
                    $"Coverage: {located:N0} of {findings.Cells.Count:N0} positions can be located, and at {findings.Cells.Count(cell => cell.CanName):N0} a faulty sensor can be named."
                )
            );
        }
    }

    public static void Write(ReportWriter report, Findings findings)
    {
        if (findings.Changes.Count > 0)
        {
            Func<double?, string> length = report.Lengths.Writer([]);
            report.Heading("Drift check");
            report.Table<SensorChange>(
                findings.Changes,
                ("Sensor", change => change.Sensor),
                ($"#Shift ({report.Lengths.Symbol})", change => length(change.Shift)),
                ("#Turn (″)", change => Number(3600 * change.Turn, 1)),
                ("#Statistic", change => Number(change.Statistic, 1)),
                ("#Limit", change => Number(change.Limit, 1)),
                ("Verdict", change => change.HasMoved ? ReportWriter.Failed + "MOVED" : "stayed"),
                ("Note", change => change.Reason)
            );
        }

        CoverageCell[] located = [.. findings.Cells.Where(cell => cell.CanLocate).OrderBy(cell => cell.Sigma)];
        if (located.Length > 0)
        {
            Func<double?, string> length = report.Lengths.Writer([located[0].Sigma]);
            (string Name, CoverageCell Cell)[] rows =
            [
                ("Best", located[0]),
                ("Median", located[located.Length / 2]),
                ("Worst", located[^1]),
            ];
            report.Heading("Coverage");
            report.Table(
                rows,
                ("Position", row => row.Name),
                ($"#X ({report.Lengths.Symbol})", row => length(row.Cell.X)),
                ("#Y", row => length(row.Cell.Y)),
                ("#Z", row => length(row.Cell.Z)),
                ("#Expected RMS error", row => length(row.Cell.Sigma)),
                ("#Sensors in view", row => Number(row.Cell.SensorCount, 0))
            );
        }
    }
}
