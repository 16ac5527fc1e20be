using BenchmarkDotNet.Attributes;
using LvmTools.ErrorModels;
using LvmTools.Localization;
using LvmTools.Tests;

namespace LvmTools.Benchmarks;

/// <summary>Time per observation for the methods that must keep up with live instruments.</summary>
public class RealHall
{
    private const int Fixes = 200;

    private Localizer _localizer;
    private Observation[] _ranges;

    [GlobalSetup]
    public void Setup()
    {
        (_ranges, IPoint[] truth) = new Factory(1).Visit(Fixes);
        _localizer = Localizer.Gls(
            ErrorModel.Learn(Factory.Network, _ranges, truth, Factory.Hall).Network,
            Factory.Hall
        );
    }

    [Benchmark(OperationsPerInvoke = Fixes)]
    public double LearnedFix() => _ranges.Sum(observation => _localizer.Locate(observation).SigmaX);
}
