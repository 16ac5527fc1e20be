using LvmTools.Sensors;

namespace LvmTools.Features;

/// <summary>What coordinates refer to: a frame, and a temperature.</summary>
/// <param name="Frame">A <see cref="PartFrame"/>, a best fit's frame, or null for the network's.</param>
/// <param name="Thermal">How they were brought to 20 °C, if they were.</param>
internal sealed record Basis(object? Frame, Thermal? Thermal)
{
    public static readonly Basis Measured = new(null, null);

    public string FrameName => Frame?.ToString() ?? "Network";

    /// <summary>Null for a listed point, which is taken to be wherever the user puts it.</summary>
    public static Basis? Of(object result) =>
        result switch
        {
            IBased based => based.Basis,
            IResult => Measured,
            _ => null,
        };

    /// <summary>The one basis of some points. Two different ones are an error.</summary>
    public static Basis? Common(IEnumerable<IPoint> points)
    {
        (IPoint Point, Basis? Basis)[] kinds =
        [
            .. points
                .Select(point => (point, Basis: Of(point)))
                .Where(each => each.Basis is not null)
                .DistinctBy(each => (each.Basis!.Frame, each.Basis.Thermal is null))
                .Take(2),
        ];
        return kinds is [var one, var other]
            ? throw new LvmException(
                $"{Words.Quote(one.Point.Point)} is in {one.Basis}, but {Words.Quote(other.Point.Point)} is in {other.Basis}{(one.Basis!.ToString() == other.Basis!.ToString() ? ", another of that name" : "")}. Pass both through the same Convert-LvmPoint first."
            )
            : kinds.FirstOrDefault().Basis;
    }

    public override string ToString() =>
        $"{(Frame is null ? "the network's frame" : $"the frame {Words.Quote(FrameName)}")}{(Thermal is null ? "" : " at 20 °C")}";
}

internal interface IBased
{
    Basis? Basis { get; }
}
