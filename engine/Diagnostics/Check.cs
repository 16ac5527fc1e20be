using LvmTools.Localization;
using LvmTools.Statistics;

namespace LvmTools.Diagnostics;

public enum TestKind
{
    /// <summary>The global test: the weighted sum of squared residuals against χ².</summary>
    Energy,

    /// <summary>The distance between a probe's two targets, each located alone, against its known length.</summary>
    ProbeLength,

    /// <summary>A distance against the same path measured the other way.</summary>
    TwoWay,
}

/// <summary>
/// One test of one fix. The statistic of the energy test is χ², or mm² under the method of Franceschini et al.; the other two are
/// differences in millimetres.
/// </summary>
public sealed class Check
{
    internal Check(TestKind test, double statistic, double limit, string sensor = "", string target = "")
    {
        Test = test;
        Statistic = statistic;
        Limit = limit;
        Sensor = sensor;
        Target = target;
    }

    public TestKind Test { get; }

    /// <summary>Empty for a test of all sensors together.</summary>
    public string Sensor { get; }
    public string Target { get; }
    public double Statistic { get; }
    public double Limit { get; }
    public bool Passed => Math.Abs(Statistic) <= Limit;

    public override string ToString()
    {
        string name = Test switch
        {
            TestKind.Energy => "energy",
            TestKind.ProbeLength => "probe-length",
            _ => "two-way",
        };
        string subject = (Sensor == "" ? "" : $" of {Sensor}") + (Target == "" ? "" : $" at target {Target}");
        return Invariant($"{name} test{subject} {(Passed ? "passed" : "failed")} ({Statistic:0.0}, limit {Limit:0.0})");
    }

    /// <summary>The global test of a fix.</summary>
    internal static Check Energy(Fix fix, double risk) =>
        new(TestKind.Energy, fix.Statistic, Quantiles.ChiSquare(fix.DegreesOfFreedom, risk));
}
