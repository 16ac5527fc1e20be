using LvmTools.Localization;
using LvmTools.Sensors;

namespace LvmTools.Diagnostics;

/// <summary>
/// A rigid body fits no better than its targets do when each may go where it likes. Those point fixes are quick, and the same
/// few recur in all trials, so they spare most solves of the body.
/// </summary>
internal sealed class LooseTargets
{
    /// <summary>A set of one target's readings is a bit mask of this many bits at the most.</summary>
    private const int MostReadings = 64;

    private static readonly PointSolver Solver = new(null);

    private readonly Equation[] _equations;

    /// <summary>The indices of the equations of each target that has some to spare.</summary>
    private readonly int[][] _targets;
    private readonly Dictionary<(int Target, ulong Excluded), double> _statistics = [];

    public LooseTargets(Equation[] equations)
    {
        _equations = equations;
        _targets =
        [
            .. Enumerable
                .Range(0, equations.Length)
                .Where(i => equations[i].IsSphere)
                .GroupBy(i => equations[i].Offset)
                .Select(own => own.ToArray())
                .Where(own => own.Length is > Solution.PointSize and <= MostReadings),
        ];
    }

    public double LeastStatistic(bool[] excluded)
    {
        double sum = 0;
        foreach ((int target, int[] own) in _targets.Index())
        {
            ulong set = 0;
            for (int i = 0; i < own.Length; i++)
            {
                set |= excluded[own[i]] ? 1UL << i : 0;
            }

            if (!_statistics.TryGetValue((target, set), out double statistic))
            {
                Equation[] kept = Array.ConvertAll(Array.FindAll(own, i => !excluded[i]), i =>
                    _equations[i] with
                    {
                        Offset = default,
                    }
                );
                statistic =
                    kept.Length > Solution.PointSize && Solver.Solve(kept) is { HasPosition: true } alone
                        ? Math.Min(alone.Statistic, alone.Alternative?.Statistic ?? alone.Statistic)
                        : 0;
                _statistics[(target, set)] = statistic;
            }

            sum += statistic;
        }

        return sum;
    }
}
