using LvmTools.Features;
using LvmTools.Features.Tolerances;
using LvmTools.Formats.Tables;
using LvmTools.Geometry;
using static LvmTools.Formats.Tables.Fields;

namespace LvmTools.Formats;

/// <summary>Reads a drawing's nominals and tolerances from one table.</summary>
public static class RequirementFile
{
    private static readonly Field Kind = new("characteristic");
    private static readonly Field Of = new("of", Dimension.Text, "points");
    private static readonly Field ShapeName = new("shape");
    private static readonly Field ProbeRadius = new("probe_radius_mm", Dimension.Length);
    private static readonly Field Side = new("side");
    private static readonly Field[] Lengths = ValueFields("mm", Dimension.Length);
    private static readonly Field[] Angles = ValueFields("deg", Dimension.Angle);
    private static readonly Schema Schema = new(
        "a table of tolerances",
        [Point],
        [Kind, Of, ShapeName, ProbeRadius, Side, X, Y, Z, .. Lengths, .. Angles]
    )
    {
        LeastNames = 2,
    };

    public static IEnumerable<Requirement> Read(string path, ReadOptions? options = null) =>
        Read(TableInput.FromFile(path), options ?? new());

    /// <summary>A bad row ends the reading, since a part must not pass for want of a line.</summary>
    internal static Requirement[] Read(TableInput input, ReadOptions options) =>
        [.. Table.Read(input, Schema, options with { Listener = new UnforgivingListener(options.Listener) }, Convert)];

    private static Field[] ValueFields(string unit, Dimension dimension) =>
        [.. "nominal lower upper tolerance".Split().Select(name => new Field($"{name}_{unit}", dimension))];

    private static Requirement Convert(Row row)
    {
        Characteristic? kind = row.Choice<Characteristic>(Kind);
        bool IsFilled(Field field) => row.Optional(field) is not null;
        bool isAngle = kind == Characteristic.Angle || (kind is null && Array.Exists(Angles, IsFilled));
        Field[] values = isAngle ? Angles : Lengths;
        if (Array.Find(isAngle ? Lengths : Angles, IsFilled) is { } stray)
        {
            throw row.Bad(
                stray,
                isAngle
                    ? "An angle's values belong in the columns for degrees, such as nominal_deg."
                    : "Only an angle has values in degrees."
            );
        }

        Vec3? position = Array.Exists([X, Y, Z], IsFilled)
            ? new(row.Optional(X) ?? double.NaN, row.Optional(Y) ?? double.NaN, row.Optional(Z) ?? double.NaN)
            : null;

        // In a plain point list the tolerance is a radius, as it is for a best fit.
        bool isRadius = !row.Has(Kind) && position is not null && IsFilled(values[3]);
        return new(row.Name(Point))
        {
            Characteristic =
                isRadius ? Characteristic.Radial
                : isAngle ? Characteristic.Angle
                : kind,
            Of = row.OptionalName(Of) is { } names
                ? names.Split(
                    names.Contains(';', StringComparison.Ordinal) ? ';' : ' ',
                    StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
                )
                : [],
            Shape = row.Choice<Shape>(ShapeName),
            Fitting = new() { ProbeRadius = row.NotNegative(ProbeRadius) ?? 0, Side = row.Choice<ProbeSide>(Side) },
            NominalPosition = position,
            Nominal = row.Optional(values[0]),
            Lower = row.Optional(values[1]),
            Upper = row.Optional(values[2]),
            Tolerance = row.Positive(values[3]),
            Place = row.Source.At(null),
        };
    }

    private sealed class UnforgivingListener(IListener listener) : IListener
    {
        public CancellationToken Cancellation => listener.Cancellation;

        public void OnError(LvmException problem) => throw problem;

        public void OnWarning(string message) => listener.OnWarning(message);

        public void OnProgress(string status, double fraction) => listener.OnProgress(status, fraction);
    }
}
