using LvmTools.Sensors;

namespace LvmTools.Tracking;

/// <summary>The latest readings of sensors that report in turn. Together they give a fix, though no epoch does.</summary>
internal sealed class ReadingPool
{
    /// <summary>A reading is kept for this many seconds.</summary>
    private const double Lifetime = 2;

    private readonly List<(double Time, Equation Equation)> _recent = [];
    private int _added;

    public Equation[] Equations => [.. _recent.Select(recent => recent.Equation)];

    /// <returns>Whether all readings have been renewed since that was last said.</returns>
    public bool Add(double time, Equation[] equations)
    {
        _recent.RemoveAll(old =>
            time - old.Time is < 0 or > Lifetime
            || Array.Exists(equations, e =>
                e.Sensor == old.Equation.Sensor && e.Reading.Target == old.Equation.Reading.Target
            )
        );
        _recent.AddRange(equations.Select(e => (time, e)));
        _added += equations.Count(e => !e.IsKnowledge);
        bool isRenewed = _added >= _recent.Count(recent => !recent.Equation.IsKnowledge);
        _added = isRenewed ? 0 : _added;
        return isRenewed;
    }
}
