using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

/// <summary>Recognizes readings that would agree had they been given in another unit or convention.</summary>
internal static class ConventionHints
{
    private static readonly (string Unit, double Millimetres)[] LengthUnits =
    [
        ("metres", 1000),
        ("centimetres", 10),
        ("inches", 25.4),
        ("feet", 304.8),
    ];
    private static readonly (string Unit, double Degrees)[] AngleUnits =
    [
        ("degrees", 1),
        ("gon", 0.9),
        ("radians", 1 / Angle.Degree),
    ];

    /// <summary>Each misreading: what to tell the user, and the value that a reading should have had.</summary>
    private static readonly (string Text, Func<Quantity, double, double> Mend)[] Misreadings = [.. List()];

    public static string Find(Fix fix, Verdict verdict)
    {
        // A convention is wrong for every sensor that uses it, so a few sensors excluded from among their peers need no hint.
        if (
            fix.Solver is not { } solver
            || fix.DegreesOfFreedom < 1
            || fix.Statistic < Quantiles.ChiSquare(fix.DegreesOfFreedom, 1e-9)
            || (
                verdict.Fix.LeftOut is { } leftOut
                && verdict.Statistic < 3 * verdict.Limit
                && !SpansAGroup(fix.Equations, leftOut)
            )
        )
        {
            return "";
        }

        (string text, double lowest) = ("", Quantiles.ChiSquare(fix.DegreesOfFreedom, 1e-3));
        string[] systems = [.. fix.Equations.Select(e => e.Sensor.Stated.System).Distinct()];
        foreach (string? system in systems.Length == 1 ? [null] : (string?[])[null, .. systems])
        {
            // With one degree of freedom, a small factor too easily makes a single gross error fit.
            foreach (
                (string misreading, Func<Quantity, double, double> mend) in Misreadings.Where(
                    (_, i) => fix.DegreesOfFreedom > 1 || i < 2 || i >= 2 * LengthUnits.Length
                )
            )
            {
                double Mended(Equation e) =>
                    system is null || e.Sensor.Stated.System == system
                        ? mend(e.Reading.Quantity, e.Reading.Value)
                        : e.Reading.Value;
                if (
                    Array.Exists(fix.Equations, e => Mended(e) != e.Reading.Value)
                    && solver.Solve(Apply(fix.Equations, Mended)) is { HasPosition: true } solution
                    && solution.Statistic < lowest - 1e-6
                )
                {
                    (text, lowest) = (
                        $"Hint: the readings{(system is null ? "" : $" of {system}")} would agree if {misreading}.",
                        solution.Statistic
                    );
                }
            }
        }

        return text;
    }

    public static Equation[] Apply(Equation[] equations, Func<Equation, double> mended) =>
        EquationBinder.Reinterpret(equations, e =>
            e.Reading.Quantity == e.Quantity ? mended(e) : e.Value * e.Quantity.UserScale()
        );

    private static bool SpansAGroup(Equation[] equations, bool[] leftOut) =>
        Enumerable
            .Range(0, equations.Length)
            .GroupBy(i => (equations[i].Sensor.Stated.System, equations[i].Quantity.IsLength()))
            .Any(group => 2 * group.Count(i => leftOut[i]) > group.Count());

    private static IEnumerable<(string, Func<Quantity, double, double>)> List()
    {
        foreach ((string unit, double factor) in LengthUnits)
        {
            yield return ($"the distances were {unit}, not millimetres", (q, value) =>
                q.IsLength() ? value * factor : value
            );
            yield return ($"the sensors' positions were {unit}, not millimetres", (q, value) =>
                q.IsLength() ? value / factor : value
            );
        }

        foreach ((string unit, double factor) in AngleUnits)
        {
            for (int flags = factor == 1 ? 1 : 0; flags < 4; flags++)
            {
                bool zenith = (flags & 1) != 0,
                    clockwise = (flags & 2) != 0;
                string[] faults =
                [
                    factor == 1 ? "" : $"the angles were {unit}, not degrees",
                    zenith ? "the elevations were zenith angles" : "",
                    clockwise ? "the azimuths ran clockwise" : "",
                ];
                yield return (Words.List(faults.Where(fault => fault != "")), (q, value) => q switch
                    {
                        Quantity.Azimuth when clockwise => -value * factor,
                        Quantity.Elevation when zenith => 90 - value * factor,
                        _ => q.IsLength() ? value : value * factor,
                    });
            }
        }
    }
}
