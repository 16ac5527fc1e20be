using LvmTools.Diagnostics;
using LvmTools.Features;
using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;
using LvmTools.Geometry;
using LvmTools.Localization;
using LvmTools.Sensors;
using static LvmTools.Formats.Tables.Fields;

namespace LvmTools.Formats;

/// <summary>Reads and writes lists of points.</summary>
public static class PointFile
{
    private static readonly Field Tolerance = new("tolerance_mm", Dimension.Length),
        Status = new("status", Dimension.Text, "outcome");
    private static readonly Field Group = new("group");
    private static readonly Field Acceptance = new("acceptance_deg", Dimension.Angle);
    private static readonly (Field Field, int Row, int Column)[] Correlations =
    [
        (new("correlation_xy", Dimension.Number), 0, 1),
        (new("correlation_xz", Dimension.Number), 0, 2),
        (new("correlation_yz", Dimension.Number), 1, 2),
    ];

    /// <summary>What some results say beyond their position. It is written, and passed over in reading.</summary>
    private static readonly Cell<IPoint>[] Findings =
    [
        .. "xyz".Select(
            (name, axis) =>
                new Cell<IPoint>(new($"deviation_{name}_mm", Dimension.Length) { MayBeOther = true }, p =>
                    (p as PointDeviation)?.Arrow.By[axis]
                )
        ),
        new(new("deviation_mm", Dimension.Length) { MayBeOther = true }, p => (p as IJudged)?.Deviation),
        new(new("uncertainty_k2_mm", Dimension.Length) { MayBeOther = true }, p => (p as PointDeviation)?.Uncertainty),
        new(new("conformity"), p => (p as IJudged)?.Conformity),
        new(new("diameter_mm", Dimension.Length) { MayBeOther = true }, p => (p as Feature)?.Diameter),
        new(new("frame"), p => Basis.Of(p)?.Frame),
        new(new("reference_temperature_c", Dimension.Temperature) { MayBeOther = true }, p =>
            Basis.Of(p)?.Thermal is null ? null : Thermal.Reference
        ),
    ];

    private static readonly Schema Schema = new(
        "a point list",
        [X, Y, Z],
        [
            Point,
            Group,
            Time,
            SigmaX,
            SigmaY,
            SigmaZ,
            Tolerance,
            Nx,
            Ny,
            Nz,
            Acceptance,
            Status,
            .. Correlations.Select(c => c.Field),
            .. Findings.Select(cell => cell.Field),
        ]
    )
    {
        MayHaveSums = true,
        Headerless =
        [
            [Point, X, Y, Z],
            [X, Y, Z],
        ],
    };

    private static readonly Schema PartialSchema = new(Schema.Kind, [], Schema.Fields)
    {
        Headerless = Schema.Headerless,
        MayHaveSums = true,
        LeastNames = 2,
    };

    /// <summary>A table, SpatialAnalyzer's ASCII, the coordinates of a GSI file, or the vertices of a PLY file. Points without a name are numbered.</summary>
    public static IEnumerable<NamedPoint> Read(string path, ReadOptions? options = null)
    {
        options ??= new();
        if (Clouds.PlyReader.Recognizes(path))
        {
            return PointCloudFile
                .Read(path, options)
                .Select((point, i) => new NamedPoint(Invariant($"{i + 1}"), point.Position));
        }

        return GsiFile.Recognizes(path)
            ? InGroup(new GsiFile(path, options.Listener).Points(options.AllowsPartialPoints), options.Group, path)
            : Read(Open(path, options), options);
    }

    /// <summary>Fixes and verdicts keep their status in a column of its own.</summary>
    public static void Write(string path, IEnumerable<IPoint> points, bool replace = false)
    {
        Cell<IPoint>[] cells =
        [
            new(Point, p => p.Point),
            new(X, p => p.X),
            new(Y, p => p.Y),
            new(Z, p => p.Z),
            new(Time, p => p.Time),
            .. new[] { SigmaX, SigmaY, SigmaZ }.Select(
                (field, i) => new Cell<IPoint>(field, p => p.Covariance?.ToSym3().Sigmas[i])
            ),
            .. Correlations.Select(c => new Cell<IPoint>(c.Field, p =>
                p.Covariance is { } k && k[c.Row, c.Column] != 0
                    ? k[c.Row, c.Column] / Math.Sqrt(k[c.Row, c.Row] * k[c.Column, c.Column])
                    : null
            )),
            new(Tolerance, p => (p as NamedPoint)?.Tolerance ?? (p as IJudged)?.Tolerance),
            .. new[] { Nx, Ny, Nz }.Select((field, i) => new Cell<IPoint>(field, p => (p as NamedPoint)?.Normal?[i])),
            new(Acceptance, p => (p as NamedPoint)?.Acceptance),
            .. Findings,
            new(Status, p => p switch
                {
                    NamedPoint named => named.Status,
                    Fix fix => fix.Status,
                    Verdict { Outcome: Outcome.Untestable, Fix.Status: not FixStatus.Solved and var status } => status,
                    Verdict verdict => verdict.Outcome,
                    _ => null,
                }),
        ];
        OutputFile.Write(path, replace, file => TableWriter.Write(file, [.. points], cells, always: 4));
    }

    internal static IEnumerable<NamedPoint> Read(TableInput input, ReadOptions options)
    {
        int count = 0;
        NamedPoint Grouped(Row row)
        {
            // A column of groups becomes part of the names only on request.
            NamedPoint point = options.AllowsPartialPoints ? ConvertPartial(row, ++count) : Convert(row, ++count);
            bool isAsked = options.Group is not null || options.Header.Count > 0;
            return isAsked && row.OptionalName(Group) is { } group
                ? point with
                {
                    Point = group + SpatialAnalyzerText.GroupMark + point.Point,
                }
                : point;
        }

        return InGroup(
            Table.Read(input, options.AllowsPartialPoints ? PartialSchema : Schema, options, Grouped),
            options.Group,
            input.Name
        );
    }

    /// <summary>A list in which only the names are required.</summary>
    internal static IEnumerable<NamedPoint> ReadPlan(string path, ReadOptions options) =>
        Table.Read(
            Open(path, options),
            new Schema("a plan", [Point], [.. Schema.Fields.Except([Point])])
            {
                Headerless =
                [
                    [Point, X, Y, Z],
                ],
            },
            options,
            row => Convert(row, 0, needsPosition: false)
        );

    private static TableInput Open(string path, ReadOptions options) =>
        (
            options.Header.Count == 0
            && InputFile.Opening(path).Contains("//", StringComparison.Ordinal)
            && !InputFile.Opening(path).StartsWith("PK", StringComparison.Ordinal)
                ? SpatialAnalyzerText.TryOpen(path)
                : null
        ) ?? TableInput.FromFile(path);

    private static IEnumerable<NamedPoint> InGroup(IEnumerable<NamedPoint> points, string? group, string file)
    {
        if (group is null)
        {
            return points;
        }

        ILookup<string, NamedPoint> groups = points
            .Select(point => (Parts: point.Point.Split(SpatialAnalyzerText.GroupMark), Point: point))
            .Where(each => each.Parts.Length > 1)
            .ToLookup(each => each.Parts[^2], each => each.Point with { Point = each.Parts[^1] });
        return groups.Contains(group)
            ? groups[group]
            : throw new LvmException(
                $"There is no group {Words.Quote(group)}; the list has {(groups.Count == 0 ? "none" : Words.List(groups.Select(each => Words.Quote(each.Key))))}.",
                new(file)
            );
    }

    private static NamedPoint ConvertPartial(Row row, int number)
    {
        double?[] values = [row.Optional(X), row.Optional(Y), row.Optional(Z)];
        if (values.Count(value => value is null) is 0 or 3)
        {
            return Convert(row, number);
        }

        Field[] sigmas = [SigmaX, SigmaY, SigmaZ];
        bool isWeighted = Array.Exists(sigmas, sigma => row.Optional(sigma) is not null);
        double SigmaOf(int axis) =>
            values[axis] is null ? 0 : row.NotNegative(sigmas[axis]) ?? row.Number(sigmas[axis]);
        return new(
            row.Name(Point),
            Vec3.From([.. values.Select(value => value ?? double.NaN)]),
            isWeighted ? Sym3.FromSigmas(new(SigmaOf(0), SigmaOf(1), SigmaOf(2))) : null
        );
    }

    private static NamedPoint Convert(Row row, int number, bool needsPosition = true)
    {
        Sym3? covariance = null;
        if (row.Vector(SigmaX, SigmaY, SigmaZ) is not null)
        {
            Vec3 s = new(
                row.NotNegative(SigmaX)!.Value,
                row.NotNegative(SigmaY)!.Value,
                row.NotNegative(SigmaZ)!.Value
            );
            double[] r = [.. Correlations.Select(c => row.Optional(c.Field) ?? 0)];
            covariance =
                new Sym3(1, r[0], r[1], 1, r[2], 1).Eigen().Values.X > -1e-9
                    ? new Sym3(s.X * s.X, r[0] * s.X * s.Y, r[1] * s.X * s.Z, s.Y * s.Y, r[2] * s.Y * s.Z, s.Z * s.Z)
                    : throw row.Bad(Correlations[0].Field, "These three correlations contradict each other.");
        }

        // A point that could not be solved was saved with its status and without coordinates.
        string status = row.OptionalName(Status) ?? "";
        Vec3 position = row.Vector(X, Y, Z)
            ?? (status == "" && needsPosition ? throw row.Bad(X, "The coordinates are missing.") : Vec3.Unknown);
        Vec3? normal = row.Vector(Nx, Ny, Nz) is { Length: > 0 } given ? given : null;
        if (row.Positive(Acceptance) is { } acceptance && (normal is null || acceptance > 180))
        {
            throw row.Bad(Acceptance, "This is an angle of up to 180° from the normal, which needs nx, ny and nz.");
        }

        return new(row.Has(Point) ? row.Name(Point) : Invariant($"{number}"), position, covariance)
        {
            Time = row.Optional(Time),
            Tolerance = row.Positive(Tolerance),
            Normal = normal,
            Acceptance = row.Positive(Acceptance),
            Status = status,
        };
    }
}
