using LvmTools.Geometry;
using MathNet.Numerics.Distributions;

namespace LvmTools.Calibration;

/// <summary>Where a node is in a layout, and where it should be.</summary>
/// <param name="HasAxes">Whether its orientation is to match too.</param>
internal readonly record struct Match(Node Node, Pose Found, Pose Wanted, bool HasAxes);

/// <summary>The rigid motion that best takes a layout onto the poses that some of its nodes should have.</summary>
internal sealed class Alignment
{
    private readonly bool _onlyYaw;

    public Alignment(IEnumerable<Match> matches, bool onlyYaw)
    {
        (Matches, _onlyYaw) = ([.. matches], onlyYaw);
        Motion = Matches.Length == 0 ? Pose.Identity : Fit(Marks(match => match.Found), Marks(match => match.Wanted));
        Misfit = Matches.Sum(match => Math.Pow(Miss(match), 2));
    }

    public Match[] Matches { get; }
    public Pose Motion { get; }

    /// <summary>The sum of the squared distances that are left.</summary>
    public double Misfit { get; }

    /// <summary>The root mean square distance of the nodes from their centre.</summary>
    public double Size => Math.Sqrt(Sym3.Scatter([.. Matches.Select(match => match.Found.Origin)]).Trace);

    private int Freedom => 3 * Matches.Length - 6;

    public double Miss(Match match) => Motion.ToGlobal(match.Found.Origin).DistanceTo(match.Wanted.Origin);

    /// <summary>Whether the other is worse by more than this one's own scatter explains.</summary>
    public bool Beats(Alignment other) =>
        Matches.Length > 3
        && other.Misfit - Misfit > Localization.Minima.DecisiveLead * Misfit / Freedom + 1e-6 * Size * Size;

    /// <summary>The alignment of those that agree, as long as they are the majority and three at least.</summary>
    /// <param name="tolerance">A node that misses by less always stays.</param>
    public Alignment WithoutStrays(double tolerance)
    {
        // One stray can hide another, so the search goes on past steps that are not significant.
        Alignment kept = this;
        for (Alignment all = this; all.Matches.Length > Math.Max(3, Matches.Length / 2 + 1); )
        {
            (Match stray, Alignment rest) = all
                .Matches.OrderByDescending(all.Miss)
                .Take(4)
                .Select(one =>
                    (
                        one,
                        Others: new Alignment(all.Matches.Where(other => other.Node.Index != one.Node.Index), _onlyYaw)
                    )
                )
                .MinBy(each => each.Others.Misfit);
            double chance =
                1
                - FisherSnedecor.CDF(
                    3,
                    rest.Freedom,
                    Math.Clamp((all.Misfit - rest.Misfit) / 3 / (rest.Misfit / rest.Freedom + 1e-12), 0, 1e12)
                );
            (kept, all) = (rest.Miss(stray) > tolerance && chance < 1e-3 ? rest : kept, rest);
        }

        return kept;
    }

    /// <summary>A sensor's axes take part as short arms. The faintest arms settle what one or two points leave open.</summary>
    private Vec3[] Marks(Func<Match, Pose> poseOf) =>
        [
            .. Matches.SelectMany(
                match => match.HasAxes ? [default, 100 * Vec3.UnitX, 100 * Vec3.UnitY] : new Vec3[1],
                (match, arm) => poseOf(match).ToGlobal(arm)
            ),
            .. Vec3.Directions(6).Select(arm => Vec3.Mean(Matches.Select(match => poseOf(match).Origin)) + 0.01 * arm),
        ];

    private Pose Fit(Vec3[] from, Vec3[] to)
    {
        if (!_onlyYaw)
        {
            return Pose.Fit(from, to);
        }

        (Vec3 here, Vec3 there) = (Vec3.Mean(from), Vec3.Mean(to));
        (Vec3 A, Vec3 B)[] arms = [.. from.Zip(to, (a, b) => ((a - here).Across(Vec3.UnitZ), b - there))];
        Mat3 yaw = Rotations.Exp(
            Math.Atan2(arms.Sum(arm => arm.A.Cross(arm.B).Z), arms.Sum(arm => arm.A.Dot(arm.B))) * Vec3.UnitZ
        );
        return new(there - yaw * here, yaw);
    }
}
