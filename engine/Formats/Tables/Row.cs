using System.Globalization;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Formats.Tables;

/// <summary>One row of a table. A cell that cannot be read throws an error that names file, line and column.</summary>
internal readonly struct Row(Header header, NumberReader numbers, string file, int line, string[] cells)
{
    public Source Source => new(file, line);

    public bool Has(Field field) => header[field] is not null;

    /// <summary>Whether the table has a column of this name, less its unit, that the schema does not know.</summary>
    public bool HasIgnored(string stem) => header.Ignored.Contains(stem);

    public bool IsDisowned(Field field) => header.Disowned.Contains(field);

    /// <summary>From this row on, a column counts as something else.</summary>
    public void Disown(Field field, string warning)
    {
        if (header.Disowned.Add(field))
        {
            header.Listener.OnWarning($"{Bad(field, warning).Message}");
        }
    }

    public LvmException Bad(Field? field, string message) =>
        new(message, new(file, line, field is null ? null : header[field]?.Name ?? field.Header));

    public string Name(Field field) =>
        Cell(field) is { Length: > 0 } text ? SpreadsheetText.Unguard(text) : throw Bad(field, "The name is missing.");

    public string? OptionalName(Field field) =>
        Cell(field) is var text && NumberReader.IsBlank(text) ? null : SpreadsheetText.Unguard(text);

    /// <summary>In millimetres, degrees or seconds; null for no value.</summary>
    public double? Optional(Field field)
    {
        if (header[field] is not { } binding || (Cell(field) is var text && NumberReader.IsBlank(text)))
        {
            return null;
        }

        if (field.Dimension == Dimension.Time && text.Length >= 10 && text[4] == '-' && text[7] == '-')
        {
            return DateTimeOffset.TryParse(
                text,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out DateTimeOffset moment
            )
                ? (moment - DateTimeOffset.UnixEpoch).Ticks / (double)TimeSpan.TicksPerSecond
                : throw Bad(field, $"{Words.Quote(text)} is not an ISO 8601 time, such as 2026-03-01T14:05:09.25Z.");
        }

        return numbers.TryRead(text, out double value) is { } fault
            ? throw Bad(field, fault)
            : binding.Unit.Convert(value);
    }

    public double Number(Field field) => Optional(field) ?? throw Bad(field, "The value is missing.");

    public double? Positive(Field field) =>
        Optional(field) is var value && value <= 0
            ? throw Bad(field, $"The value must be above zero, but is {Cell(field)}.")
            : value;

    public double? NotNegative(Field field) =>
        Optional(field) is var value && value < 0
            ? throw Bad(field, $"The value must not be negative, but is {Cell(field)}.")
            : value;

    public bool? YesOrNo(Field field) =>
        OptionalName(field)?.ToLowerInvariant() switch
        {
            null => null,
            "yes" or "true" or "1" => true,
            "no" or "false" or "0" => false,
            _ => throw Bad(field, $"{Words.Quote(Cell(field))} is neither yes nor no."),
        };

    /// <summary>One of an enum's names, in any case and with any blanks.</summary>
    public T? Choice<T>(Field field)
        where T : struct, Enum
    {
        if (OptionalName(field) is not { } text)
        {
            return null;
        }

        string word = string.Concat(text.Where(char.IsLetterOrDigit));
        return word is [> '9', ..] && Enum.TryParse(word, ignoreCase: true, out T choice)
            ? choice
            : throw Bad(
                field,
                $"{Words.Quote(text)} is not a {field.Header}. Use {Words.List(Enum.GetNames<T>(), "or")}."
            );
    }

    /// <summary>Three values that come together or not at all.</summary>
    public Vec3? Vector(Field x, Field y, Field z) =>
        (Optional(x), Optional(y), Optional(z)) is (null, null, null) ? null : new(Number(x), Number(y), Number(z));

    private string Cell(Field field) =>
        header[field] is { } binding && binding.Column < cells.Length ? cells[binding.Column].Trim() : "";
}
