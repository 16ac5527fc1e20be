using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Sensors.Parameters;

namespace LvmTools.Calibration;

/// <summary>The network that an adjustment gives, with its covariance.</summary>
internal static class AdjustedNetwork
{
    public static Network Of(Adjustment adjustment) =>
        new(adjustment.Layout.Survey.Sensors.Select(node => AdjustedSensor(adjustment, node)), Covariance(adjustment));

    private static Sensor AdjustedSensor(Adjustment adjustment, Node node)
    {
        Sensor stated = node.Sensor!.Stated;
        foreach (Parameter parameter in adjustment.Layout.Parameters.Where(parameter => parameter.Serves(node.Index)))
        {
            stated = parameter.Kind.Write(stated, parameter.Value * parameter.Kind.UserScale);
        }

        if (node.IsHeld)
        {
            return stated;
        }

        if (!adjustment.Problem.Includes(node))
        {
            // A pose from before would not stand in a free network's new frame.
            bool keepsFrame = adjustment.Layout.Survey.Nodes.Any(other => other.IsHeld || other.HasControl);
            return keepsFrame ? stated : stated.MovedTo(Vec3.Unknown);
        }

        Sensor turned = node.HasOrientation ? stated.At(adjustment.Layout.MarkOf(node)) : stated;
        bool lacksHeading = node.HasOrientation && !adjustment.Problem.Observed.HasHeading(node);
        return turned.MovedTo(adjustment.PositionOf(node)) with { Kappa = lacksHeading ? double.NaN : turned.Kappa };
    }

    private static NetworkCovariance Covariance(Adjustment adjustment)
    {
        // Each global unknown that the network keeps, and its row there.
        List<(int Unknown, int Row)> kept = [];
        foreach (Node sensor in adjustment.Layout.PlacedSensors)
        {
            kept.AddRange(
                adjustment
                    .Problem.GlobalUnknownsOf(sensor)
                    .Select(each => (each.Index, NetworkCovariance.PoseRow(sensor.Index, each.Axis)))
            );
        }

        Parameter[] parameters = adjustment.Layout.Parameters;
        int size = NetworkCovariance.SizeFor(adjustment.Layout.Survey.Sensors.Length, parameters.Length);
        var covariance = new NetworkCovariance(Matrix.Build.Dense(size, size), parameters);
        kept.AddRange(
            parameters.Select((_, i) => (adjustment.Problem.UnknownsOfParameter(i).Offset, covariance.ParameterRow(i)))
        );
        foreach ((int i, int row) in kept)
        {
            foreach ((int j, int column) in kept)
            {
                // Rounding must leave it neither lopsided nor with a negative variance.
                double value = (adjustment.GlobalCovariance[i, j] + adjustment.GlobalCovariance[j, i]) / 2;
                covariance.Matrix[row, column] = i == j ? Math.Max(value, 0) : value;
            }
        }

        AdjustmentErrors errors = adjustment.Errors;
        Dictionary<int, int> unknowns = kept.ToDictionary(each => each.Row, each => each.Unknown);
        covariance.KnownErrors = row => errors.Of(block: null, [(unknowns[row], 0)], size: 1);
        return covariance;
    }
}
