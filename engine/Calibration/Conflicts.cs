using LvmTools.Calibration.Starting;
using LvmTools.Geometry;
using LvmTools.Solving;
using LvmTools.Statistics;

namespace LvmTools.Calibration;

/// <summary>Finds out whether a poor fit is the fault of the control or of the levelling, by adjusting without them.</summary>
/// <param name="unframed">The starting layout, before anything was forced onto it.</param>
/// <param name="framed">The same in the user's frame.</param>
internal sealed class Conflicts(Layout unframed, Layout framed, CalibrationOptions options)
{
    private const string Lead = "The readings agree with each other far better than with";

    /// <summary>Null where the readings fit no better by themselves.</summary>
    public string? Explain()
    {
        bool isAnchored = new Framing(framed, options).IsAnchored;
        if (!isAnchored && !options.Levelled)
        {
            return null;
        }

        (Layout free, SolverSummary alone) = Adjusted(unframed, new());
        SolverSummary levelled = options.Levelled
            ? Adjusted(Upright(unframed), new() { IsLevelled = true }).Summary
            : alone;
        return IsFarWorse(levelled, alone) ? OfLevelling(free)
            : isAnchored
            && IsFarWorse(
                Adjusted(framed, new() { IsAnchored = true, IsLevelled = options.Levelled }).Summary,
                levelled
            )
                ? OfControl(free)
            : null;
    }

    private static (Layout Layout, SolverSummary Summary) Adjusted(Layout layout, Rules rules) =>
        layout.Copy(rules) is var copy ? (copy, copy.Adjust(100)) : default;

    private static bool IsFarWorse(SolverSummary bound, SolverSummary free) =>
        bound.Cost
        > 2 * free.Cost
            + Quantiles.ChiSquare(Math.Max(1, bound.Redundancy - free.Redundancy), 1e-4)
                * Math.Max(1, free.Cost / Math.Max(1, free.Redundancy + 6));

    private static string OfLevelling(Layout free)
    {
        (string Name, Vec3 Up)[] sensors =
        [
            .. free
                .Survey.ActiveSensors()
                .Where(sensor => sensor.HasOrientation)
                .Select(sensor => (sensor.Name, free.Poses[sensor.Index]!.Value.Rotation * Vec3.UnitZ)),
        ];
        static double Between(Vec3 a, Vec3 b) => Math.Atan2(a.Cross(b).Length, a.Dot(b)) / Angle.Degree;
        (string Name, Vec3 Up) typical = sensors.MinBy(one => sensors.Sum(other => Between(one.Up, other.Up))),
            worst = sensors.MaxBy(other => Between(typical.Up, other.Up));
        return Invariant(
            $"{Lead} -Levelled: {worst.Name} leans by {Between(typical.Up, worst.Up):G3}° against {typical.Name}. Level the sensors, or leave -Levelled out."
        );
    }

    private Layout Upright(Layout layout)
    {
        Layout copy = layout.Copy(new());
        new Framing(copy, options).Level();
        return copy;
    }

    private string OfControl(Layout free)
    {
        var all = new Alignment(
            new Framing(free, options).Anchors.Select(match => match with { HasAxes = false }),
            onlyYaw: false
        );
        Alignment Changed(Func<Vec3, Vec3> change) =>
            new(
                all.Matches.Select(match => match with { Found = Pose.At(change(match.Found.Origin)) }),
                onlyYaw: false
            );
        double scale = Math.Sqrt(Sym3.Scatter([.. all.Matches.Select(match => match.Wanted.Origin)]).Trace) / all.Size;
        Alignment agreeing = all.WithoutStrays(0);
        string strays = Words.List(
            all.Matches.Except(agreeing.Matches)
                .Select(match => Invariant($"{match.Node.Name} is {agreeing.Miss(match):G3} mm"))
        );
        string cause =
            Changed(at => at with { X = -at.X }).Misfit < 0.01 * all.Misfit
                ? "they are its mirror image. Are x and y swapped, as in a left-handed survey grid, or do the azimuths run clockwise?"
            : agreeing != all ? $"{strays} from where the others put it."
            : all.Matches.Length > 2 && Changed(at => scale * at).Misfit < 0.01 * all.Misfit
                ? Invariant($"the control is {scale:G7} times as large as measured. Check units and temperatures.")
            : "check its names, coordinates and frame, or give it sigmas.";
        return $"{Lead} the control: {cause}";
    }
}
