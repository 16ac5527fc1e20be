using LvmTools.Statistics;

namespace LvmTools.Solving;

/// <summary>One number per unknown of a block problem.</summary>
internal sealed record BlockVector(double[] Global, double[][] Local)
{
    public static BlockVector Zero(IBlockProblem problem) =>
        new(
            new double[problem.GlobalSize],
            [.. Enumerable.Range(0, problem.BlockCount).Select(block => new double[problem.SizeOf(block)])]
        );

    public double Dot(BlockVector other) =>
        Cholesky.Dot(Global, other.Global) + Local.Zip(other.Local, (a, b) => Cholesky.Dot(a, b)).Sum();
}
