namespace LvmTools.Calibration.Interim;

public enum TrackerCheckKind
{
    /// <summary>The distance between where the two faces put one point.</summary>
    TwoFace,

    /// <summary>A length measured in face I, less its known value.</summary>
    Length,
}

/// <summary>One result of a tracker's interim test, in millimetres.</summary>
public sealed class TrackerCheck
{
    internal TrackerCheck(TrackerCheckKind kind, string name, string sensor)
    {
        Kind = kind;
        Name = name;
        Sensor = sensor;
    }

    public TrackerCheckKind Kind { get; }

    /// <summary>The point, or the two ends of the length.</summary>
    public string Name { get; }

    public string Sensor { get; }

    /// <summary>From the tracker to the point, or to the farther end.</summary>
    public double Range { get; internal init; }

    public double Error { get; internal init; }

    /// <summary>The maximum permissible error of this check.</summary>
    public double Limit { get; internal init; }

    /// <summary>By simple acceptance: the error lies within the limit.</summary>
    public bool Passed => Math.Abs(Error) <= Limit;

    public override string ToString() => Invariant($"{Name}: {Error:0.000} mm, limit {Limit:0.000}");
}
