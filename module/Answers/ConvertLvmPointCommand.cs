using System.Collections;
using LvmTools.Features;

namespace LvmTools.Cmdlets;

[Cmdlet(VerbsData.Convert, "LvmPoint")]
[OutputType(typeof(PartPoint), typeof(Feature))]
public sealed class ConvertLvmPointCommand : PointCmdlet
{
    private Conversion _conversion = new();

    [Parameter(Position = 0)]
    [ValidateNotNull]
    public PartFrame? Frame { get; set; }

    [Parameter]
    public double? Temperature { get; set; }

    [Parameter]
    [ValidateRange(0.0, 100)]
    public double? TemperatureSigma { get; set; }

    [Parameter]
    public double? Expansion { get; set; }

    [Parameter]
    [ValidateRange(0.0, 100)]
    public double? ExpansionSigma { get; set; }

    [Parameter]
    public Material? Material { get; set; }

    [Parameter]
    public IDictionary? Term { get; set; }

    private protected override void Begin() =>
        _conversion = new()
        {
            Frame = Frame,
            Thermal = ToThermal(),
            Terms = ToTerms(Term),
        };

    private protected override void End() => WriteAll(_conversion.Apply(Points, this));

    private Thermal? ToThermal()
    {
        if (Temperature is not { } temperature)
        {
            Refuse(
                "without -Temperature",
                nameof(TemperatureSigma),
                nameof(Expansion),
                nameof(ExpansionSigma),
                nameof(Material)
            );
            return (Frame, Term) is (null, null) ? throw new LvmException("Give -Frame, -Temperature or both.") : null;
        }

        Thermal thermal = (Expansion, Material) switch
        {
            ({ } expansion, null) => new(temperature, expansion),
            (null, { } material) => Thermal.Of(material, temperature),
            _ => throw new LvmException("-Temperature needs either -Material or -Expansion, in ppm/K."),
        };
        if (TemperatureSigma is null)
        {
            Warn(
                "The temperature is taken as exact. Give -TemperatureSigma: on a large part it is often the largest uncertainty."
            );
        }

        return thermal with
        {
            TemperatureSigma = TemperatureSigma ?? 0,
            ExpansionSigma = ExpansionSigma ?? thermal.ExpansionSigma,
        };
    }
}
