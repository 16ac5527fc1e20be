using System.Text;

namespace LvmTools.Devices.Protocols;

/// <summary>A decoder of text lines. A line counts only once its end has arrived.</summary>
internal abstract class LineDecoder(DeviceOptions options) : Decoder(options)
{
    private const int LongestLine = 4096;

    private readonly byte[] _line = new byte[LongestLine];
    private int _length;
    private bool _isOverlong;

    /// <summary>What has arrived of the next line.</summary>
    protected ReadOnlySpan<byte> Unfinished => _line.AsSpan(0, _length);

    public sealed override void Receive(double time, ReadOnlySpan<byte> bytes)
    {
        Advance(time);
        foreach (byte next in bytes)
        {
            if (next is (byte)'\r' or (byte)'\n')
            {
                EndLine(time);
            }
            else if (next is not (0x11 or 0x13))
            {
                // Xon and Xoff are flow control, and may fall anywhere.
                _isOverlong |= _length == LongestLine;
                _line[_isOverlong ? 0 : _length++] = next;
            }
        }
    }

    public override void Break()
    {
        Dropped.Add("half line", _length > 0 ? 1 : 0);
        (_length, _isOverlong) = (0, false);
        Advance(double.PositiveInfinity);
    }

    /// <summary>Returns why the line was skipped, or null if it was understood.</summary>
    protected abstract string? Read(double time, string line);

    private void EndLine(double time)
    {
        string line = Encoding.UTF8.GetString(Unfinished);
        bool isGarbage =
            _isOverlong
            || line.Contains('\uFFFD', StringComparison.Ordinal)
            || line.AsSpan().ContainsAnyInRange('\0', '\b')
            || line.AsSpan().ContainsAnyInRange('\v', '\u001F');
        (_length, _isOverlong) = (0, false);
        if (
            (
                isGarbage ? "garbage"
                : string.IsNullOrWhiteSpace(line) ? null
                : Read(time, line)
            ) is
            { } cause
        )
        {
            Dropped.Add(cause);
        }
    }
}
