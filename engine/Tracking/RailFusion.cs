namespace LvmTools.Tracking;

/// <summary>What the two sensors of a carriage say after one step: its displacement from the start, in millimetres.</summary>
/// <param name="Ultrasonic">Null for a lost echo.</param>
public sealed record RailReading(int Step, double Encoder, double? Ultrasonic);

public enum EchoStatus
{
    Used,
    Lost,

    /// <summary>Too far from the prediction to be the marker's; left out.</summary>
    Stray,

    /// <summary>Used against the prediction, since several echoes in a row agreed that the wheels had slipped.</summary>
    WheelSlip,
}

/// <summary>The fused position after one step, in millimetres.</summary>
public sealed record RailStep(
    int Step,
    double Position,
    double Sigma,
    double Encoder,
    double? Ultrasonic,
    EchoStatus Echo
);

/// <summary>Sigmas are millimetres. The defaults reproduce the published run of the scanning carriage.</summary>
public sealed record RailOptions
{
    public double StepSigma { get; init; } = 0.4787;
    public double RangeSigma { get; init; } = 3;

    /// <summary>Lets later steps improve earlier ones (Rauch, Tung and Striebel 1965).</summary>
    public bool Smooth { get; init; }
}

public static class RailFusion
{
    /// <summary>The carriage starts at exactly zero.</summary>
    public static IReadOnlyList<RailStep> Fuse(
        IEnumerable<RailReading> readings,
        RailOptions? options = null,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(readings);
        options ??= new();
        var filter = new RailFilter();
        (List<RailStep> steps, List<(double Position, double Variance)> predictions) = ([], []);
        foreach (RailReading reading in readings)
        {
            // Each step that the log skips has added its error all the same.
            double elapsed = steps.Count == 0 ? Math.Max(1, reading.Step) : (double)reading.Step - steps[^1].Step;
            if (elapsed < 1)
            {
                throw new LvmException(
                    Invariant(
                        $"Step {reading.Step} follows step {steps[^1].Step}. Sort the steps, and fuse each run by itself."
                    )
                );
            }

            filter.Predict(
                reading.Encoder - (steps.Count == 0 ? 0 : steps[^1].Encoder),
                options.StepSigma * Math.Sqrt(elapsed)
            );
            (double position, double variance) = (filter.Position, filter.Variance);
            EchoStatus echo =
                reading.Ultrasonic is not { } measured ? EchoStatus.Lost
                : !filter.Correct(measured, options.RangeSigma) ? EchoStatus.Stray
                : filter.Slip > 0 ? EchoStatus.WheelSlip
                : EchoStatus.Used;
            predictions.Add((position, variance + filter.Slip));
            steps.Add(
                new(
                    reading.Step,
                    filter.Position,
                    Math.Sqrt(filter.Variance),
                    reading.Encoder,
                    reading.Ultrasonic,
                    echo
                )
            );
        }

        for (int i = steps.Count - 2; i >= 0 && options.Smooth; i--)
        {
            (double own, (double position, double variance), RailStep next) = (
                steps[i].Sigma * steps[i].Sigma,
                predictions[i + 1],
                steps[i + 1]
            );
            double gain = own / variance;
            steps[i] = steps[i] with
            {
                Position = steps[i].Position + gain * (next.Position - position),
                Sigma = Math.Sqrt(own + gain * gain * (next.Sigma * next.Sigma - variance)),
            };
        }

        foreach (
            IGrouping<EchoStatus, RailStep> kind in steps
                .Where(step => step.Echo != EchoStatus.Used)
                .GroupBy(step => step.Echo)
        )
        {
            string which = Words.List(kind.Select(step => Invariant($"{step.Step}")));
            listener?.OnWarning(
                kind.Key == EchoStatus.WheelSlip
                    ? $"The wheels slipped some steps before step {which}. The echoes were believed from there on; the positions just before are wrong."
                    : $"A {kind.Key.ToString().ToLowerInvariant()} echo was left out at step {which}."
            );
        }

        return steps;
    }
}
