using System.Text;

namespace LvmTools.Formats.Tables;

/// <summary>Keeps a name from being run as a formula, or read as a comment or a blank, by a leading apostrophe.</summary>
internal static class SpreadsheetText
{
    public static string Guard(string name) => NeedsGuard(name.TrimStart('\'')) ? "'" + name : name;

    /// <summary>Also composes accents, which macOS stores apart from their letters.</summary>
    public static string Unguard(string cell)
    {
        string name = cell[0] == '\'' && NeedsGuard(cell.TrimStart('\'')) ? cell[1..] : cell;
        return Ascii.IsValid(name) || name.Any(c => char.IsSurrogate(c) || c >= '\uFFFE') ? name : name.Normalize();
    }

    private static bool NeedsGuard(string name) =>
        name.Length > 0 && (name[0] is '=' or '+' or '-' or '@' or '#' or '\t' or '\r' || NumberReader.IsBlank(name));
}
