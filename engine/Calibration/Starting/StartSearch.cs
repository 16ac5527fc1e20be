using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Solving;
using LvmTools.Statistics;

namespace LvmTools.Calibration.Starting;

/// <summary>Finds starting poses for all sensors: grows layouts from seed after seed on a sample, until one is convincing.</summary>
internal sealed class StartSearch(Survey survey, bool isLevelled, IListener listener)
{
    private readonly Survey _sample = survey.Sample();
    private readonly List<(Layout Layout, SolverSummary Summary)> _whole = [];
    private Layout? _furthest,
        _stated;

    /// <summary>The layouts that fit all of the data about as well as the best.</summary>
    public IEnumerable<Layout> Rivals => _sample.Subjects.Length < survey.Subjects.Length ? [] : Best;

    public Layout Run()
    {
        var seeds = new Seeds(_sample, isLevelled, listener.Cancellation);
        bool hasDirections = _sample.Equations.Any(e => !e.IsSphere);

        // With distances alone, false minima can fit well; so those are not trusted until they have been met several times.
        _ =
            seeds.Stated().Any(seed => Try(_stated = seed) && IsConvincing)
            || seeds.FromGeometry().Any(seed => Try(seed) && ((hasDirections && IsConvincing) || Repeats >= 3))
            || (hasDirections && _whole.Count > 0 && _whole[0].Summary.Cost < 100 * (_whole[0].Summary.Redundancy + 7))
            || seeds.FromDistances().Any(seed => Try(seed) && Repeats >= (IsConvincing ? 3 : 8));
        return _whole.Count == 0 ? throw Troubles.CannotStart(_furthest ?? new(_sample, new(), listener.Cancellation))
            : Best.Contains(_stated) ? _stated!
            : _whole[0].Layout;
    }

    private IEnumerable<Layout> Best =>
        _whole.Where(other => Rank(other.Summary) < Rank(_whole[0].Summary) + 6).Select(other => other.Layout);

    private bool IsConvincing => Fits(_whole[0].Summary);

    private int Repeats =>
        _whole.Count(other => Rank(other.Summary) < Rank(_whole[0].Summary) + 0.5 + 1e-3 * _whole[0].Summary.Cost);

    private static bool Fits(SolverSummary minimum) =>
        minimum.Cost < Quantiles.ChiSquare(Math.Max(1, minimum.Redundancy + 6), 1e-3);

    private bool Try(Layout seed)
    {
        listener.OnProgress("Finding starting values", double.NaN);
        seed.Grow();
        Layout layout = seed.Survey == _sample ? seed : seed.For(_sample);
        if (layout != seed && seed.Rules.HasScale)
        {
            layout.Grow();
        }

        if (
            layout.Missing.Any()
            || !layout.Rules.HasScale
            || !layout.Survey.Subjects.Any(subject => layout.Poses[subject.Index] is not null)
        )
        {
            _furthest = _furthest is null || seed.Missing.Count() < _furthest.Missing.Count() ? seed : _furthest;
            return false;
        }

        SolverSummary minimum = layout.Adjust(60);
        for (int round = 0; round < 3 && !Fits(minimum); round++)
        {
            Pose?[] before = [.. layout.Poses];
            if (!layout.Shake() || (layout.Adjust(60) is var shaken && !(shaken.Cost < minimum.Cost)))
            {
                before.CopyTo(layout.Poses, 0);
                break;
            }

            minimum = shaken;
        }

        _whole.Add((layout, Sides.Gather(layout, minimum, keepsStated: layout == _stated)));
        _whole.Sort((a, b) => Rank(a.Summary).CompareTo(Rank(b.Summary)));
        return true;
    }

    /// <summary>A layout must not win by leaving subjects out, so each surplus equation that it explains is worth a great deal.</summary>
    private double Rank(SolverSummary minimum) =>
        minimum.Cost
        - 10
            * Math.Max(1, _whole.Min(each => each.Summary.Cost / Math.Max(1, each.Summary.Redundancy)))
            * minimum.Redundancy;
}
