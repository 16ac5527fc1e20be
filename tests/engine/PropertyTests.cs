using System.IO.Compression;
using System.Text;
using LvmTools.Calibration;
using LvmTools.Campaigns;
using LvmTools.Devices;
using LvmTools.Diagnostics;
using LvmTools.Formats;
using LvmTools.Localization;
using LvmTools.Reports;
using LvmTools.Statistics;

namespace LvmTools.Tests;

public sealed class PropertyTests : IDisposable
{
    private static readonly Network Workshop = NetworkFile.Read(Sample("workshop/sensors.csv"));
    private static readonly string[] Splinters =
    [
        "NaN",
        "1e308",
        "-1e17",
        "1e-320",
        "0",
        "-",
        "\"",
        ",",
        ";",
        "\n",
        "\0",
        "[",
        "{",
        "null",
        "9999999999999",
        "\u00FF\u00FF",
        "*",
        " ",
    ];
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Verdicts_and_calibrations_ignore_a_rigid_motion_the_units_and_the_order_of_rows()
    {
        for (int seed = 0; seed < 4; seed++)
        {
            var random = new SeededRandom(seed);
            Pose motion = RandomPose(random, 1e6);
            var moved = new Network(Workshop.Sensors.Select(sensor => sensor.At(motion * sensor.Pose)).Reverse());
            Observation[] Resaved(string sample)
            {
                string Converted(string cell, double factor) => cell == "" ? "" : Invariant($"{Number(cell) * factor}");
                List<string> rows =
                [
                    .. Rows(Sample(sample))
                        .Select(r =>
                            $"{r["point"]},{r["sensor"]},{Converted(r["distance_mm"], 1 / 25.4)},{Converted(r["azimuth_deg"], 1 / 0.9)},{Converted(r["elevation_deg"], Angle.Degree)}"
                        ),
                ];
                random.Shuffle(rows);
                return
                [
                    .. ObservationFile.Read(
                        _scratch.Write(
                            string.Join('\n', rows.Prepend("point,sensor,distance_in,azimuth_gon,elevation_rad"))
                        )
                    ),
                ];
            }

            var verdicts = Resaved("workshop/observations.csv")
                .Select(each => ConsistencyTester.Test(Locate(moved, each)))
                .ByName("");
            Assert.All(Locate(Sample("workshop")).Select(fix => ConsistencyTester.Test(fix)), verdict =>
            {
                Assert.Equal(verdict.Excluded.Order(), verdicts[verdict.Point].Excluded.Order());
                Near(motion.ToGlobal(verdict.Position()), verdicts[verdict.Point].Position(), 1e-3);
            });
            Assert.Equal(
                Calibrator.Calibrate(Workshop, ObservationFile.Read(Sample("workshop/setup.csv"))).Statistic,
                Calibrator.Calibrate(Blank(moved), Resaved("workshop/setup.csv")).Statistic,
                1e-3
            );
        }
    }

    [Theory]
    [InlineData("observations.csv")]
    [InlineData("observations.gz")]
    [InlineData("observations.gsi")]
    [InlineData("network.csv")]
    [InlineData("network.json")]
    [InlineData("network.yaml")]
    [InlineData("points.csv")]
    [InlineData("body.csv")]
    [InlineData("distances.csv")]
    [InlineData("pulses.csv")]
    [InlineData("survive.rec")]
    [InlineData("rail.csv")]
    [InlineData("cloud.ply")]
    [InlineData("text.ply")]
    [InlineData("cloud.xyz")]
    [InlineData("run.lvmrec")]
    [InlineData("attempt.json")]
    public void A_mutated_file_gives_a_result_or_a_clear_error(string name)
    {
        ReadOptions options = new Listener().Options;
        byte[] Head(string sample, int length = 900) => [.. File.ReadAllBytes(Sample(sample)).Take(length)];
        byte[] Cloud() =>
            PointCloudFile.Merge(
                _scratch[name],
                [new(Sample("workshop/points.csv"), default)],
                new() { AsText = name == "text.ply" }
            ) > 0
                ? File.ReadAllBytes(_scratch[name])
                : null;
        void Solve(Network network, IEnumerable<Observation> seen, Body body = null) =>
            AssertSound(seen.Take(3).Select(Localizer.Gls(network, new() { Body = body }, options.Listener).Locate));
        (byte[] Sound, Action<string> Read) subject = name switch
        {
            "observations.csv" or "observations.gz" => (
                name.EndsWith('z') ? Packed(Head("workshop/observations.csv")) : Head("workshop/observations.csv"),
                path => Solve(Workshop, ObservationFile.Read(path, options))
            ),
            "observations.gsi" => (
                "110001+000000T1 84..10+00000000 88..10+00001500 \r\n*110002+00000000000000A1 21.324+0000000024943030 22.322+0000000010000000 31..06+0000000000073493 \r\n"u8.ToArray(),
                path => Solve(Workshop, ObservationFile.Read(path, options))
            ),
            "network.csv" or "network.json" or "network.yaml" => (
                File.ReadAllBytes(
                    name switch
                    {
                        "network.csv" => Sample("workshop/sensors.csv"),
                        "network.json" => Fixture("network-v1.json"),
                        _ => Fixture("bitcraze.yaml"),
                    }
                ),
                path =>
                    Solve(NetworkFile.Read(path, options), ObservationFile.Read(Sample("workshop/observations.csv")))
            ),
            "points.csv" => (Head("workshop/points.csv"), path =>
                Assert.True(
                    double.IsFinite(
                        Features
                            .FeatureFitter.Fit(
                                PointFile.Read(path, options),
                                Features.Shape.Circle,
                                null,
                                options.Listener
                            )
                            .X
                    )
                )
            ),
            "body.csv" => (Head("probe/probe.csv"), path =>
                Solve(
                    NetworkFile.Read(Sample("probe/sensors.csv")),
                    ObservationFile.Read(Sample("probe/observations.csv")).Take(1),
                    BodyFile.Read(path, options)
                )
            ),
            "distances.csv" => (Head("lighthouse/leg-distances.csv"), path =>
                AssertSound(
                    Calibrator
                        .FromDistances(
                            new() { KnownDistances = [.. KnownDistanceFile.Read(path, options)] },
                            options.Listener
                        )
                        .Points
                )
            ),
            "pulses.csv" => (Head("lighthouse/leg1.csv", 2500), path =>
                AssertFinite(CaptureFile.Read(path, null, options).Observations)
            ),
            "survive.rec" => (
                Encoding.ASCII.GetBytes(
                    "0.1 T CONFIG {\"lighthouse_config\":{\"channelMap\":[3],\"modelPoints\":[[0,0.1,0]],\"modelNormals\":[[0,0,1]]}}\n"
                        + string.Concat(
                            Enumerable
                                .Range(0, 6)
                                .Select(i =>
                                    $"0.2 T Y 0 {959_000 * i} 1 1\n0.2 T W 0 0 {959_000 * i + 320_000} 0\n0.2 T C 3 {400_000 * i} 3000\n"
                                )
                        )
                ),
                path => AssertFinite(CaptureFile.Read(path, null, options).Observations)
            ),
            "rail.csv" => (Head("carriage/rail.csv"), path =>
                Assert.All(
                    Tracking.RailFusion.Fuse(CarriageFile.ReadRail(path, null, options), new() { Smooth = true }),
                    step => Assert.True(double.IsFinite(step.Position + step.Sigma))
                )
            ),
            "run.lvmrec" => (File.ReadAllBytes(Fixture("recording-v1.lvmrec")), path => Play(path, null)),
            "attempt.json" => (File.ReadAllBytes(Fixture("campaign-v1/attempts/000001.json")), path =>
                AssertFinite([Attempt.Read(path).Observation])
            ),
            _ => (Cloud(), path =>
                PointCloudFile.Merge(_scratch["out.xyz"], [new(path, default)], new() { Replace = true }, options)
            ),
        };
        Mutate(name, subject.Sound, subject.Read);
    }

    [Theory]
    [InlineData(Protocol.Cricket)]
    [InlineData(Protocol.Dwm1001)]
    [InlineData(Protocol.GeoCom)]
    [InlineData(Protocol.LighthouseDeck)]
    [InlineData(Protocol.Csv)]
    public void A_mutated_stream_gives_readings_or_is_skipped(Protocol protocol)
    {
        using (Device device = Device.Simulate(new(protocol), null, null, new() { Record = _scratch["run"] }))
        {
            Assert.Equal(4, Acquisition.Stream([device], new() { Count = 4 }, new Listener()).Count());
        }

        byte[] received =
        [
            .. File.ReadLines(_scratch["run"])
                .Select(line => line.Split(' '))
                .Where(words => words is [_, "<", _])
                .SelectMany(words => Convert.FromBase64String(words[2])),
        ];
        Mutate("dump", received, path => Play(path, new(protocol)));
    }

    [Fact]
    public void Thinning_keeps_every_lone_outlier()
    {
        var random = new SeededRandom(1);
        double[] series =
        [
            .. Enumerable
                .Range(0, 200_000)
                .Select(i => i % 9973 == 0 ? 50 * Math.Sign(random.Normal()) : random.Normal()),
        ];
        IReadOnlyList<double> thinned = Plot.Thinned(series, value => value);
        Assert.InRange(thinned.Count, 3000, Plot.MostMarks);
        Assert.Equal(series.Where(value => Math.Abs(value) == 50), thinned.Where(value => Math.Abs(value) == 50));
    }

    private static void Play(string path, DeviceOptions options)
    {
        using Device device = Device.Replay(path, recorded => options ?? recorded);
        AssertFinite(Acquisition.Stream([device], null, new Listener()));
    }

    private static void AssertFinite(IEnumerable<Observation> seen) =>
        Assert.All(seen.ToArray().SelectMany(each => each.Readings), reading =>
            Assert.True(double.IsFinite(reading.Value + reading.Motion))
        );

    private static void AssertSound(IEnumerable<Fix> fixes) =>
        Assert.All(fixes.ToArray().SelectMany(fix => new[] { fix, ConsistencyTester.Test(fix).Fix }), fix =>
            Assert.True(
                fix.Status != FixStatus.Solved
                    || double.IsFinite(fix.X + fix.Y + fix.Z + fix.SigmaX + fix.SigmaY + fix.SigmaZ)
            )
        );

    private static byte[] Packed(byte[] plain)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(plain);
        }

        return packed.ToArray();
    }

    /// <summary>The sound file must be read; each damaged one may also be refused, but only with our own kind of error.</summary>
    private void Mutate(string name, byte[] sound, Action<string> read)
    {
        read(_scratch.Write(sound, name));
        int rounds = int.TryParse(Environment.GetEnvironmentVariable("LVM_MUTATIONS"), out int asked) ? asked : 120;
        for (int seed = 0; seed < rounds; seed++)
        {
            (var random, List<byte> bytes) = (new SeededRandom(seed), [.. sound]);
            for (int damage = random.Below(4); damage >= 0 && bytes.Count > 0; damage--)
            {
                int at = random.Below(bytes.Count),
                    length = Math.Min(random.Below(random.Below(4) == 0 ? 200 : 6), bytes.Count - at),
                    kind = random.Below(5);
                byte[] insert = kind switch
                {
                    0 => [(byte)random.Below(256)],
                    1 => [.. bytes.Skip(random.Below(bytes.Count)).Take(length)],
                    2 => [],
                    _ => Encoding.Latin1.GetBytes(Splinters[random.Below(Splinters.Length)]),
                };
                bytes.RemoveRange(at, kind == 1 ? 0 : length);
                bytes.InsertRange(at, insert);
            }

            if (Record.Exception(() => read(_scratch.Write([.. bytes], name))) is { } error and not LvmException)
            {
                Assert.Fail($"Seed {seed}: {error}");
            }
        }
    }
}
