using System.Text.Json;
using LvmTools.Formats.Text;

namespace LvmTools.Devices;

public enum Protocol
{
    Cricket,
    Dwm1001,
    GeoCom,
    LighthouseDeck,
    Csv,
    Carriage,
    EmScon,
}

/// <summary>How a device's bytes become readings. A recording keeps these, so that its replay gives the same.</summary>
public sealed record DeviceOptions(Protocol Protocol)
{
    /// <summary>The air temperature in °C, where a device reports time of flight. Without it, 20 °C is assumed.</summary>
    public double? Temperature { get; init; }

    /// <summary>The name of an instrument that does not name itself.</summary>
    public string Sensor { get; init; } = "S1";

    /// <summary>The target of a body that this receiver is.</summary>
    public string Target { get; init; } = "";

    /// <summary>The header line of a table that is joined after it has begun.</summary>
    public string Header { get; init; } = "";

    /// <summary>Of a pulse table's clock, in hertz.</summary>
    public double TickRate { get; init; } = 48e6;

    /// <summary>Sensor names by the ids that the device sends.</summary>
    public IReadOnlyDictionary<string, string> Names { get; init; } = new Dictionary<string, string>();

    internal static DeviceOptions From(JsonElement root) =>
        new(
            Enum.TryParse(root.Required("protocol").GetString(), out Protocol protocol) && Enum.IsDefined(protocol)
                ? protocol
                : throw new JsonException("The protocol is not one that this release knows.")
        )
        {
            Temperature = root.Optional("temperature_c")?.Number(),
            Sensor = root.Required("sensor").GetString()!,
            Target = root.Required("target").GetString()!,
            Header = root.Required("header").GetString()!,
            TickRate = root.Required("tick_rate_hz").Number(),
            Names = root.Required("names")
                .EnumerateObject()
                .ToDictionary(each => each.Name, each => each.Value.ToString()),
        };

    internal void WriteTo(Utf8JsonWriter writer)
    {
        writer.WriteString("protocol", Protocol.ToString());
        if (Temperature is { } celsius)
        {
            writer.WriteNumber("temperature_c", celsius);
        }

        writer.WriteString("sensor", Sensor);
        writer.WriteString("target", Target);
        writer.WriteString("header", Header);
        writer.WriteNumber("tick_rate_hz", TickRate);
        writer.WriteStartObject("names");
        foreach ((string id, string name) in Names)
        {
            writer.WriteString(id, name);
        }

        writer.WriteEndObject();
    }
}
