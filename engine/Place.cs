namespace LvmTools;

/// <summary>Where something was read. Lines count from 1; 0 means the file as a whole.</summary>
internal readonly record struct Place(string? File, int Line = 0, string? Column = null)
{
    public override string ToString() =>
        File + (Line > 0 ? Invariant($", line {Line}") : "") + (Column is null ? "" : $", column '{Column}'");
}
