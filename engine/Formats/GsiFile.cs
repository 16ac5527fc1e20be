using System.Globalization;
using System.Text.RegularExpressions;
using LvmTools.Formats.Text;
using LvmTools.Sensors;

namespace LvmTools.Formats;

/// <summary>
/// Leica GSI-8 and GSI-16. A line with station coordinates opens a set-up, which becomes a sensor of that name; readings before
/// the first belong to a sensor named after the file.
/// </summary>
internal sealed partial class GsiFile(string path, IListener listener)
{
    private readonly HashSet<string> _used = [];
    private string _station = Path.GetFileNameWithoutExtension(path),
        _coordinates = "";
    private double _instrumentHeight,
        _reflectorHeight;

    public static bool Recognizes(string path) =>
        path.EndsWith(".gsi", StringComparison.OrdinalIgnoreCase) || Opening().IsMatch(InputFile.Opening(path));

    public IEnumerable<ReadingRow> Rows()
    {
        foreach (
            Line line in InputFile.Lines(path, listener).Where(line => line.Text.AsSpan().Trim(" \t\u001A").Length > 0)
        )
        {
            ReadingRow? row = null;
            try
            {
                row = Convert(Split(line), new(path, line.Number));
            }
            catch (LvmException problem)
            {
                listener.OnError(problem);
            }

            if (row is { } read)
            {
                yield return read;
            }
        }

        if (_used.Count == 0)
        {
            listener.OnWarning($"{path}: No line holds an angle or a distance (words 21, 22 and 31).");
        }
    }

    [GeneratedRegex(@"\A\*?[14]1[\d.]{4}[+-].{8}(.{8})? \d\d[\d.]{4}[+-]")]
    private static partial Regex Opening();

    private static string Text(string word) => word[7..].Trim().TrimStart('0') is { Length: > 0 } text ? text : "0";

    /// <summary>Words have a fixed width, and text in them may hold blanks.</summary>
    private Dictionary<int, string> Split(Line line)
    {
        string text = line.Text.TrimStart('*').TrimEnd();
        int width =
            line.Text.StartsWith('*')
            || (text.Length > 15 && !(text[15] == ' ' && text.Length > 22 && text[22] is '+' or '-'))
                ? 23
                : 15;
        Dictionary<int, string> words = [];
        for (int at = 0; at < text.Length; at += width + 1)
        {
            string word = text.Substring(at, Math.Min(width, text.Length - at));
            if (
                word.Length < width
                || word[6] is not ('+' or '-')
                || !int.TryParse(word.AsSpan(0, 2), NumberStyles.None, null, out int index)
                || (at + width < text.Length && text[at + width] != ' ')
            )
            {
                throw new LvmException(
                    $"{Words.Quote(word)} is not a whole GSI word.",
                    new(path, line.Number, Invariant($"word {at / (width + 1) + 1}"))
                );
            }

            // Three-digit indices, such as 531 for the pressure, are other words than their first two digits.
            if (
                (index is 11 or 41 || !char.IsAsciiDigit(word[2]))
                && !words.TryAdd(index, word)
                && index is 11 or 21 or 22 or 31
            )
            {
                throw new LvmException(
                    Invariant($"Word {index} appears twice, so two lines have run together."),
                    new(path, line.Number)
                );
            }
        }

        return words;
    }

    private ReadingRow? Convert(Dictionary<int, string> words, Source source)
    {
        double? Value(int index) =>
            words.TryGetValue(index, out string? word) ? Number(word, isAngle: index < 30, source) : null;
        (double? horizontal, double? vertical, double? distance) = (Value(21), Value(22), Value(31));
        bool measures = (horizontal ?? vertical ?? distance) is not null;
        string coordinates = string.Concat(
            words.GetValueOrDefault(84),
            words.GetValueOrDefault(85),
            words.GetValueOrDefault(86)
        );
        if (coordinates != "" && (!measures || coordinates != _coordinates))
        {
            // A station that is set up again has a new orientation, so it is a new sensor.
            string name =
                !measures && words.TryGetValue(11, out string? own)
                    ? Text(own)
                    : Path.GetFileNameWithoutExtension(path);
            (_station, _coordinates) = (
                Enumerable
                    .Range(1, _used.Count + 1)
                    .Select(n => n == 1 ? name : Invariant($"{name}#{n}"))
                    .First(free => !_used.Contains(free)),
                coordinates
            );
        }

        (_reflectorHeight, _instrumentHeight) = (Value(87) ?? _reflectorHeight, Value(88) ?? _instrumentHeight);
        if (!measures)
        {
            return null;
        }

        if (distance < 0 || !words.TryGetValue(11, out string? point))
        {
            throw distance < 0
                ? new LvmException("The distance is negative.", source.At("31"))
                : new("The line has readings but no point name.", source.At("11"));
        }

        _used.Add(_station);
        return new(
            Text(point),
            null,
            [
                .. TotalStation
                    .Readings(_station, horizontal, vertical, distance)
                    .Select(reading => reading with { Height = _reflectorHeight - _instrumentHeight, Source = source }),
            ]
        );
    }

    /// <summary>In degrees or millimetres; null for a word filled with dashes, which stands for no value.</summary>
    private static double? Number(string word, bool isAngle, Source source)
    {
        if (word[7..].Contains("---", StringComparison.Ordinal))
        {
            return null;
        }

        if (!long.TryParse(word.AsSpan(7), NumberStyles.None, CultureInfo.InvariantCulture, out long digits))
        {
            throw new LvmException($"{Words.Quote(word[7..])} is not a number.", source.At(word[..2]));
        }

        return (word[6] == '-' ? -1 : 1)
            * (isAngle, word[5]) switch
            {
                (false, '0' or '.') => digits,
                (false, '6') => digits / 10.0,
                (false, '8') => digits / 100.0,
                (false, '1') => digits * 0.3048,
                (false, '7') => digits * 0.03048,
                (true, '2') => digits * 9 / 1e6,
                (true, '3') => digits / 1e5,
                (true, '4') when digits / 1000 % 100 < 60 && digits % 1000 < 600 => digits / 100_000
                    + digits / 1000 % 100 / 60.0
                    + digits % 1000 / 36_000.0,
                (true, '5') => digits * 360 / 64e6,
                _ => throw new LvmException(
                    $"{Words.Quote(word)} is not {(isAngle ? "an angle" : "a length")} in the unit that it names.",
                    source.At(word[..2])
                ),
            };
    }
}
