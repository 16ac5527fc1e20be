using LvmTools.Geometry;
using LvmTools.Sensors;
using LvmTools.Statistics;

namespace LvmTools.Calibration;

/// <summary>
/// A congruence test between two calibrations. One is fitted onto the other under their joint covariance, so their frames and datums
/// need not agree. The sensor whose release explains most is taken out, until the rest are congruent.
/// </summary>
public sealed class NetworkComparison
{
    private readonly Network _before,
        _after;
    private readonly bool _isSameFrame;
    private readonly double _size,
        _hand;
    private readonly Vec3 _centre;

    private NetworkComparison(Network before, Network after, string[] names, bool isSameFrame)
    {
        (_before, _after, _isSameFrame) = (before, after, isSameFrame);
        Vec3[] old = [.. names.Select(name => before.Get(name).Pose.Origin)],
            now = [.. names.Select(name => after.Get(name).Pose.Origin)];
        (_centre, _size) = (Vec3.Mean(old), Math.Max(1, Math.Sqrt(Sym3.Scatter(old).Trace)));

        // Two calibrations of beacons alone may be mirror images.
        double Misfit(double hand) =>
            now.Select(at => at with { Z = hand * at.Z }).ToArray() is var image && Pose.Fit(image, old) is var fit
                ? image.Zip(old, (a, b) => (fit.ToGlobal(a) - b).LengthSquared).Sum()
                : 0;
        _hand =
            !isSameFrame
            && Array.TrueForAll(names, name => !before.Get(name).Model.HasOrientation)
            && Misfit(-1) < Misfit(1)
                ? -1
                : 1;
    }

    /// <param name="alpha">The risk of calling any sensor moved when none has.</param>
    /// <param name="isSameFrame">Whether both stand in one frame by way of control, so that nothing is fitted.</param>
    public static IReadOnlyList<SensorChange> Compare(
        Network before,
        Network after,
        double alpha = 0.05,
        bool isSameFrame = false,
        IListener? listener = null
    )
    {
        ArgumentNullException.ThrowIfNull(before);
        ArgumentNullException.ThrowIfNull(after);
        string[] names =
        [
            .. before
                .Prepared.Where(station => station.IsPosed && after.Find(station.Name) is { IsPosed: true })
                .Select(station => station.Name),
        ];
        if (names.Length < (isSameFrame ? 1 : 2) || (before.Covariance ?? after.Covariance) is null)
        {
            throw new LvmException(
                "A comparison needs two sensors that both networks have posed, and the covariance of a calibration, which only .json files keep."
            );
        }

        if (before.Covariance is null || after.Covariance is null)
        {
            listener?.OnWarning(
                "One network has no covariance and is taken as exact, so sensors may seem to have moved that have not."
            );
        }

        if (
            before.Sensors.Concat(after.Sensors).Select(sensor => sensor.Name).Except(names).ToArray() is [_, ..] single
        )
        {
            listener?.OnWarning($"Not compared, since only one network has a pose for them: {Words.List(single)}.");
        }

        return new NetworkComparison(before, after, names, isSameFrame).Run(
            names,
            Quantiles.Share(Quantiles.RequireRisk(alpha), names.Length)
        );
    }

    private SensorChange[] Run(string[] names, double risk)
    {
        List<string> stable = [.. names];
        while (true)
        {
            SensorChange[] tests = Test(stable, risk, "");
            SensorChange[] ranked =
            [
                .. tests.Where(test => test.HasMoved).OrderByDescending(test => test.Statistic - test.Limit),
            ];
            string[] likeliest =
            [
                .. ranked
                    .Where(test => test.Statistic > ranked[0].Statistic * (1 - 1e-4) - 2)
                    .Select(test => test.Sensor),
            ];
            if (likeliest.Length == 1 && stable.Count > 1)
            {
                stable.Remove(likeliest[0]);
                continue;
            }

            tests =
                likeliest.Length < 2
                    ? tests
                    : Test(
                        stable,
                        risk,
                        $"At least one of {Words.List(likeliest)} has moved; the networks cannot tell which."
                    );
            return
            [
                .. names.Select(name =>
                    Array.Find(tests, test => test.Sensor == name) ?? Test([.. stable, name], risk, "")[^1]
                ),
            ];
        }
    }

    /// <summary>Each sensor against the others of the set.</summary>
    private SensorChange[] Test(List<string> names, double risk, string doubt)
    {
        (PreparedSensor Old, PreparedSensor New)[] pairs =
        [
            .. names.Select(name => (_before.Get(name), _after.Get(name))),
        ];
        (int Sensor, int Axis)[] rows =
        [
            .. pairs.SelectMany(
                (pair, i) => Enumerable.Range(0, pair.Old.Model.HasOrientation ? 6 : 3).Select(axis => (i, axis))
            ),
        ];
        Pose Image(PreparedSensor station) =>
            station.Pose with
            {
                Origin = station.Pose.Origin with { Z = _hand * station.Pose.Origin.Z },
            };
        Vec3[] Marks(IEnumerable<(PreparedSensor Sensor, Pose Pose)> poses) =>
            [
                .. poses.SelectMany(
                    each =>
                        each.Sensor.Model.HasOrientation
                            ? [default, _size * Vec3.UnitX, _size * Vec3.UnitY]
                            : new Vec3[1],
                    (each, arm) => each.Pose.ToGlobal(arm)
                ),
            ];
        Pose fit = _isSameFrame
            ? Pose.Identity
            : Pose.Fit(
                Marks(pairs.Select(pair => (pair.New, Image(pair.New)))),
                Marks(pairs.Select(pair => (pair.Old, pair.Old.Pose)))
            );

        // Turns are counted in millimetres at the network's size, so that one floor and one tolerance serve all rows.
        double Scale(int row) => rows[row].Axis < 3 ? 1 : _size;
        Matrix motions = Matrix.Build.DenseOfRowVectors(
            rows.Select(
                (row, i) =>
                    Scale(i) * Datum.RigidMotion(pairs[row.Sensor].Old.Pose.Origin - _centre, _size).Row(row.Axis)
            )
        );
        Matrix Part(Network network, Func<int, PreparedSensor> station) =>
            Matrix.Build.Dense(rows.Length, rows.Length, (i, j) =>
                Scale(i)
                * Scale(j)
                * (
                    network
                        .Covariance
                        ?[
                            6 * station(rows[i].Sensor).Index + rows[i].Axis,
                            6 * station(rows[j].Sensor).Index + rows[j].Axis
                        ]
                    ?? 0
                )
            );
        Matrix turn = Matrix.Build.Dense(rows.Length, rows.Length, (i, j) =>
            i / 3 == j / 3 ? fit.Rotation[i % 3][j % 3] * (j % 3 == 2 ? _hand : 1) : 0
        );
        Matrix own = Part(_before, i => pairs[i].Old),
            joint = own + turn * Part(_after, i => pairs[i].New).TransposeAndMultiply(turn);
        double typical = Math.Max(joint.Trace() / rows.Length, 1e-12);
        Matrix weight = (
            joint
            + (_isSameFrame ? 0 : typical) * motions.TransposeAndMultiply(motions)
            + 1e-6 * typical * Matrix.Build.DenseIdentity(rows.Length)
        ).Inverse();
        Matrix toMotion = _isSameFrame
            ? Matrix.Build.Dense(6, rows.Length)
            : motions.TransposeThisAndMultiply(weight * motions).PseudoInverse()
                * motions.TransposeThisAndMultiply(weight);
        Column Difference() =>
            Column.Build.Dense(rows.Length, i =>
                (pairs[rows[i].Sensor].Old.Pose, fit * Image(pairs[rows[i].Sensor].New)) is var (old, now)
                && rows[i].Axis < 3
                    ? (now.Origin - old.Origin)[rows[i].Axis]
                    : _size * Rotations.Log(now.Rotation * old.Rotation.Transposed)[rows[i].Axis - 3]
            );
        for (int iteration = 0; iteration < 5; iteration++)
        {
            double[] step = (-toMotion * Difference()).ToArray();
            fit = Pose.At(_centre).Moved(Vec3.From(step), Vec3.From(step.AsSpan(3)) / _size) * Pose.At(-_centre) * fit;
        }

        Matrix free = weight - weight * motions * toMotion;
        Column pull = free * Difference();
        return
        [
            .. pairs.Select(
                (pair, sensor) =>
                {
                    (int at, int count) = (
                        Array.FindIndex(rows, row => row.Sensor == sensor),
                        pair.Old.Model.HasOrientation ? 6 : 3
                    );
                    var spectrum = free.SubMatrix(at, count, at, count)
                        .Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
                    int[] seen =
                    [
                        .. Enumerable.Range(0, count).Where(i => spectrum.EigenValues[i].Real * typical > 1e-7),
                    ];
                    Column change = seen.Aggregate(Column.Build.Dense(count), (sum, i) =>
                        sum
                        + spectrum.EigenVectors.Column(i)
                            * (
                                spectrum.EigenVectors.Column(i)
                                * pull.SubVector(at, count)
                                / spectrum.EigenValues[i].Real
                            )
                    );

                    // Levelled sensors cannot differ in tilt, so those axes do not count.
                    int freedom =
                        seen.Length - (count == 6 && own[at + 3, at + 3] == 0 && own[at + 5, at + 5] > 0 ? 2 : 0);
                    (double statistic, double limit) = (
                        change * pull.SubVector(at, count),
                        Quantiles.ChiSquare(freedom, risk)
                    );
                    return new SensorChange(pair.Old.Name)
                    {
                        HasMoved = statistic > limit,
                        ShiftX = change[0],
                        ShiftY = change[1],
                        ShiftZ = change[2],
                        Turn = count == 6 ? change.SubVector(3, 3).L2Norm() / _size / Angle.Degree : 0,
                        Statistic = statistic,
                        DegreesOfFreedom = freedom,
                        Limit = limit,
                        Reason = statistic > limit ? doubt : "",
                    };
                }
            ),
        ];
    }
}
