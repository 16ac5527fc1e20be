using LvmTools.Sensors;

namespace LvmTools.Localization;

/// <summary>How a fix was made. Diagnostics use it to make the fix again with readings left out.</summary>
internal interface ISolver
{
    /// <summary>3 for a point, 6 for a body.</summary>
    int Unknowns { get; }

    /// <param name="hint">A solution of nearly the same problem. Given one, a solver may skip its search for starting values.</param>
    Solution Solve(Equation[] equations, Solution? hint = null);
}
