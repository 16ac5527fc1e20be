using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Localization;

/// <summary>
/// Adds the uncertainty of the sensors' poses to a solver's result. With B the readings' gradient by those poses and C their
/// covariance, the normalized readings have the covariance R = I + B·C·Bᵀ; one generalized least-squares step under R follows.
/// </summary>
internal sealed class NetworkUncertaintySolver(ISolver inner, CovarianceMatrix poses) : ISolver
{
    public int Unknowns => inner.Unknowns;

    public Solution Solve(Equation[] equations, Solution? hint = null) =>
        Widen(equations, inner.Solve(equations, hint));

    /// <summary>Baarda's test for correlated readings: w = (W·v)ᵢ / √(W·Q_v·W)ᵢᵢ with W = R⁻¹.</summary>
    public FlatList<Residual> Residuals(Fix fix)
    {
        (Matrix design, Column misfit, Matrix noise) = Linearize(fix.Equations, fix.Solution.Pose);
        Matrix covariance = fix.Solution.PoseCovariance ?? fix.Solution.Covariance.ToMatrix();
        (Matrix usedDesign, Column usedMisfit, Matrix usedNoise) = Linearize(fix.UsedEquations, fix.Solution.Pose);
        Matrix weight = usedNoise.Inverse(),
            spread = weight - weight * usedDesign * covariance * usedDesign.Transpose() * weight;
        Column weighted = weight * usedMisfit;
        int used = -1;
        return fix
            .Equations.Select(
                (equation, i) =>
                    fix.LeftOut?[i] == true
                        ? new Residual(
                            fix.Point,
                            equation,
                            misfit[i],
                            noise[i, i] + design.Row(i) * covariance * design.Row(i),
                            isExcluded: true
                        )
                        : new Residual(fix.Point, equation, weighted[++used], spread[used, used])
            )
            .ToFlatList();
    }

    private Solution Widen(Equation[] equations, Solution solution)
    {
        if (!solution.HasPosition)
        {
            return solution;
        }

        (Matrix design, Column misfit, Matrix noise) = Linearize(equations, solution.Pose);
        Matrix weight = noise.Inverse(),
            normal = design.TransposeThisAndMultiply(weight * design);
        if (solution.RollAxis is { } axis)
        {
            normal.SetSubMatrix(
                3,
                3,
                (Sym3.From(normal, 3) + Sym3.From(normal, 3).Trace * Sym3.Outer(axis)).ToMatrix()
            );
        }

        Matrix covariance = normal.Inverse();
        Column step = covariance * design.TransposeThisAndMultiply(weight * misfit),
            left = misfit - design * step;
        return solution with
        {
            Pose = solution.Pose.Moved(step.AsArray()),
            Statistic = left * weight * left,
            Covariance = Sym3.From(covariance),
            PoseCovariance = Unknowns == 6 ? covariance : null,
            Alternative = solution.Alternative is { } other ? Widen(equations, other) : null,
        };
    }

    private (Matrix Design, Column Misfit, Matrix Noise) Linearize(Equation[] equations, Pose pose)
    {
        double[][] byTarget = [.. equations.Select(_ => new double[Unknowns])],
            bySensor = [.. equations.Select(_ => new double[6])];
        Column misfit = Column.Build.Dense(equations.Length, i =>
        {
            Equation e = equations[i];
            double residual = e.Residual(e.Sensor.Pose, pose, byTarget[i]);
            e.SensorGradient(e.Sensor.Pose, pose.ToGlobal(e.Offset), Vec3.From(byTarget[i]), bySensor[i]);
            return residual;
        });
        Matrix noise = Matrix.Build.Dense(equations.Length, equations.Length, (i, j) =>
        {
            double sum = i == j ? 1 : 0;
            for (int k = 0; k < 36; k++)
            {
                sum +=
                    bySensor[i][k / 6]
                    * poses[6 * equations[i].Sensor.Index + k / 6, 6 * equations[j].Sensor.Index + k % 6]
                    * bySensor[j][k % 6];
            }

            return sum;
        });
        return (Matrix.Build.DenseOfRowArrays(byTarget), misfit, noise);
    }
}
