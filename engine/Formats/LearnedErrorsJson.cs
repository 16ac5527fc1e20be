using System.Text.Json;
using LvmTools.Formats.Text;
using LvmTools.Sensors;
using LvmTools.Sensors.Noise;

namespace LvmTools.Formats;

/// <summary>The learned error distributions in a network file.</summary>
internal static class LearnedErrorsJson
{
    private const string Key = "error_models";

    /// <summary>Shares and variance add up to 1 within this much, however they were rounded.</summary>
    private const double Rounding = 0.01;

    /// <summary>No factor, mean or sigma that was learned lies beyond this, or below its reciprocal.</summary>
    private const double Extreme = 1e9;

    public static void Write(Utf8JsonWriter writer, Network network)
    {
        if (!network.HasErrorModel)
        {
            return;
        }

        var models =
            from sensor in network.Sensors
            from learned in sensor.LearnedErrors ?? new Dictionary<Quantity, Mixture>()
            group sensor.Name by (Quantity: learned.Key, Mixture: learned.Value);
        writer.WriteStartArray(Key);
        foreach (var model in models)
        {
            writer.WriteStartObject();
            writer.WriteString("quantity", model.Key.Quantity.ToString());
            writer.WriteStartArray("sensors");
            model.ToList().ForEach(writer.WriteStringValue);
            writer.WriteEndArray();
            Write(writer, model.Key.Mixture);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    /// <summary>Gives the sensors their distributions.</summary>
    public static void Read(JsonElement root, List<Sensor> sensors, Place place)
    {
        foreach (JsonElement model in root.Optional(Key)?.EnumerateArray().ToArray() ?? [])
        {
            string name = model.Required("quantity").ToString();
            Quantity quantity = Enum.GetValues<Quantity>()
                .Cast<Quantity?>()
                .FirstOrDefault(known => known.ToString() == name)
                ?? throw new LvmException($"An error model is of {Words.Quote(name)}, which is no quantity.", place);
            Mixture mixture = ReadMixture(model, place);
            foreach (int index in NetworkJson.ReadOwners(model, "An error model", sensors, place))
            {
                sensors[index] = sensors[index].WithLearnedErrors(quantity, mixture);
            }
        }
    }

    private static void Write(Utf8JsonWriter writer, Mixture mixture)
    {
        writer.WriteNumber("lasting_share", mixture.LastingShare);
        writer.WriteNumber("coverage_factor", mixture.CoverageFactor);
        writer.WriteNumber("own_sigma_factor", mixture.OwnSigmaFactor);
        writer.WriteBoolean("has_echoes", mixture.HasEchoes);
        writer.WriteStartArray("components");
        foreach (Component component in mixture.Components)
        {
            writer.WriteStartObject();
            writer.WriteNumber("share", component.Weight);
            writer.WriteNumber("mean", component.Mean);
            writer.WriteNumber("sigma", component.Sigma);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }

    private static Mixture ReadMixture(JsonElement model, Place place)
    {
        double Number(JsonElement owner, string name, double least = 1 / Extreme, double most = Extreme) =>
            owner.Required(name).GetDouble() is var value && value >= least && value <= most
                ? value
                : throw new LvmException(
                    Invariant($"An error model's {name} must lie between {least:G3} and {most:G3}."),
                    place
                );

        Component[] components =
        [
            .. model
                .Required("components")
                .EnumerateArray()
                .Select(each => new Component(
                    Number(each, "share", double.Epsilon, 1),
                    Number(each, "mean", -Extreme),
                    Number(each, "sigma")
                )),
        ];
        double variance = components.Sum(each => each.Weight * (each.Mean * each.Mean + each.Sigma * each.Sigma));
        if (
            components.Length > Mixture.MostComponents
            || Math.Abs(components.Sum(each => each.Weight) - 1) > Rounding
            || Math.Abs(variance - 1) > Rounding
        )
        {
            throw new LvmException(
                "An error model is damaged: it must have one to three components, whose shares and variance each add up to 1.",
                place
            );
        }

        return new(components)
        {
            LastingShare = Number(model, "lasting_share", 0, 1),
            CoverageFactor = Number(model, "coverage_factor"),
            OwnSigmaFactor = Number(model, "own_sigma_factor"),
            HasEchoes = model.Required("has_echoes").GetBoolean(),
        };
    }
}
