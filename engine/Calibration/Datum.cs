using LvmTools.Geometry;
using LvmTools.Solving;

namespace LvmTools.Calibration;

/// <summary>
/// The rigid motions of a whole network that control, held sensors and levelling leave free. They are taken up by inner
/// constraints on the points: the covariance is then the one with the least trace over them (Baarda's S-transformation).
/// </summary>
internal sealed class Datum
{
    private readonly NetworkProblem _problem;
    private readonly Vec3 _centre;

    public Datum(NetworkProblem problem)
    {
        _problem = problem;
        Vec3[] positions = [.. problem.Slots.Select(slot => problem.PoseOf(slot.Node).Origin)];
        (_centre, Size) = (Vec3.Mean(positions), Math.Max(Math.Sqrt(Sym3.Scatter(positions).Trace), 1e-3));
        Matrix held = Matrix.Build.Dense(6, 6);
        foreach (NetworkProblem.Slot slot in problem.Slots)
        {
            Matrix motion = MotionOf(slot.Node);
            for (int axis = 0; axis < (slot.Node.HasOrientation ? 6 : 3); axis++)
            {
                if (!slot.Axes.Contains(axis) || (axis < 3 && slot.Node.Control is not null))
                {
                    held += (axis < 3 ? 1 : Size * Size) * motion.Row(axis).OuterProduct(motion.Row(axis));
                }
            }
        }

        var spectrum = held.Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
        Column[] free =
        [
            .. Enumerable
                .Range(0, 6)
                .Where(i => spectrum.EigenValues[i].Real <= 1e-13 * held.Trace())
                .Select(spectrum.EigenVectors.Column),
        ];
        Motions = [.. free.Select(_ => BlockVector.Zero(problem))];
        foreach (NetworkProblem.Slot slot in free.Length > 0 ? problem.Slots : [])
        {
            Matrix motion = MotionOf(slot.Node);
            foreach ((Column combination, BlockVector vector) in free.Zip(Motions))
            {
                Column moved = motion * combination;
                slot.Axes.Select(axis => moved[axis]).ToArray().CopyTo(slot.In(vector));
            }
        }
    }

    /// <summary>The root mean square distance of the nodes from their centre.</summary>
    public double Size { get; }

    public BlockVector[] Motions { get; }

    public double[][] Gauge => [.. Motions.Select(motion => motion.Global)];

    /// <summary>How a pose's shift and turn follow from a shift of the frame and a turn about its origin, given in units of 1/size.</summary>
    public static Matrix RigidMotion(Vec3 position, double size)
    {
        Matrix motion = Matrix.Build.DenseIdentity(6);
        for (int axis = 0; axis < 3; axis++)
        {
            Vec3 swing = Vec3.Axis(axis).Cross(position) / size;
            motion.SetColumn(3 + axis, 0, 3, Column.Build.Dense(3, i => swing[i]));
            motion[3 + axis, 3 + axis] = 1 / size;
        }

        return motion;
    }

    /// <summary>
    /// The change that takes a generalized inverse Q to P·Q·Pᵀ with P = I − G·Bᵀ, where G holds the free motions and B the
    /// constraints, scaled so that Bᵀ·G = I. It is applied to one diagonal block, picked from each vector.
    /// </summary>
    public Func<Matrix, Func<BlockVector, double[]>, Matrix> Transformation(NormalEquations normal)
    {
        int count = Motions.Length;
        if (count == 0)
        {
            return (covariance, _) => covariance;
        }

        BlockVector[] constraints = [.. Motions.Select(Weighted)],
            solved = [.. constraints.Select(normal.Solve)];
        Matrix scale = Matrix.Build.Dense(count, count, (i, j) => constraints[i].Dot(Motions[j])).PseudoInverse();
        Matrix inner = Matrix.Build.Dense(count, count, (i, j) => constraints[i].Dot(solved[j]));
        return (covariance, pick) =>
        {
            if (covariance.RowCount == 0)
            {
                return covariance;
            }

            Matrix motions = Matrix.Build.DenseOfColumnArrays(Motions.Select(pick)) * scale;
            Matrix mixed = motions.TransposeAndMultiply(Matrix.Build.DenseOfColumnArrays(solved.Select(pick)));
            return covariance - mixed - mixed.Transpose() + (motions * inner).TransposeAndMultiply(motions);
        };
    }

    private Matrix MotionOf(Node node) => RigidMotion(_problem.PoseOf(node).Origin - _centre, Size);

    /// <summary>Points count in full and bodies as their targets do. Sensors count only where the points settle nothing.</summary>
    private BlockVector Weighted(BlockVector motion)
    {
        var weighted = BlockVector.Zero(_problem);
        foreach (NetworkProblem.Slot slot in _problem.Slots)
        {
            double weight = slot.Node.Sensor is null ? 1 : 1e-9,
                radius = slot.Node.Shape is { } shape ? (shape.Line is null ? shape.Radius : 0) : Size;
            for (int i = 0; i < slot.Axes.Length; i++)
            {
                slot.In(weighted)[i] = weight * (slot.Axes[i] < 3 ? 1 : radius * radius) * slot.In(motion)[i];
            }
        }

        return weighted;
    }
}
