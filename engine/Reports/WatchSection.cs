using LvmTools.Diagnostics.Watching;
using static LvmTools.Reports.Html;

namespace LvmTools.Reports;

/// <summary>What happened to a watched network, in a report.</summary>
internal static class WatchSection
{
    public static (Standing Standing, string Text) Conclusion(NetworkEvent found) =>
        (found.Kind == NetworkEventKind.NeedsCalibration ? Standing.Bad : Standing.Good, found.Message);

    public static void Write(ReportWriter report, Findings findings)
    {
        if (findings.Events.Length > 0)
        {
            report.Heading("Events");
            report.Table(
                findings.Events,
                ("Event", found => Words.Spaced(found.Kind)),
                ("Of", found => found.Sensor),
                ("#Since", found => Number(found.Since, 1)),
                ("#Noticed", found => Number(found.Time, 1)),
                ("What happened", found => found.Message)
            );
        }

        if (findings.Verdicts.Exists(verdict => verdict.State is not null))
        {
            report.Heading("Health over time");
            report.Chart(Charts.Health(findings.Campaign?.History ?? findings.Verdicts));
        }
    }
}
