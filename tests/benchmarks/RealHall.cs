using BenchmarkDotNet.Attributes;
using LvmTools.Diagnostics.Watching;
using LvmTools.ErrorModels;
using LvmTools.Formats;
using LvmTools.Localization;
using LvmTools.Simulation;
using LvmTools.Tests;

namespace LvmTools.Benchmarks;

/// <summary>Time per observation for the methods that must keep up with live instruments.</summary>
public class RealHall
{
    private const int Fixes = 200;

    private const int Touches = 3000;

    private Localizer _localizer;
    private Network _watched;
    private Observation[] _shift;
    private Observation[] _ranges;

    /// <summary>The folder of the reference shift. Without it, a healthy run is simulated.</summary>
    public static string Shift { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        (_ranges, IPoint[] truth) = new Factory(1).Visit(Fixes);
        _localizer = Localizer.Gls(
            ErrorModel.Learn(Factory.Network, _ranges, truth, Factory.Hall).Network,
            Factory.Hall
        );
        bool hasShift = Directory.Exists(Shift);
        _watched = hasShift ? NetworkFile.Read(Path.Combine(Shift, "sensors.csv")) : Solving.Network;
        var simulator = new Simulator(_watched);
        _shift = hasShift
            ? [.. ObservationFile.Read(Path.Combine(Shift, "observations.csv"))]
            :
            [
                .. Enumerable
                    .Range(0, Touches)
                    .Select(i => simulator.Observe("P", new Vec3(37 * i % 1500, 91 * i % 1500, 600))),
            ];
    }

    [Benchmark(OperationsPerInvoke = Touches)]
    public double Watch() => _shift.Select(new NetworkWatch(_watched).Observe).Sum(verdict => verdict.SigmaX);

    [Benchmark(OperationsPerInvoke = Fixes)]
    public double LearnedFix() => _ranges.Sum(observation => _localizer.Locate(observation).SigmaX);
}
