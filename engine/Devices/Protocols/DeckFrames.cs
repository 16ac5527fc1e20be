using System.Runtime.InteropServices;

namespace LvmTools.Devices.Protocols;

/// <summary>One pulse, as the deck reports it. Times are ticks of 24 MHz.</summary>
/// <param name="Offset">The time since rotor zero; zero where it is not known.</param>
internal sealed record DeckFrame(int Diode, long Tick, int Width, int? Channel, bool Bit, int Offset)
{
    public bool IsTimed => Channel is not null && Offset > 0;
}

/// <summary>
/// Cuts a deck's bytes into frames. Twelve bytes of ones mark a boundary, but the frames beside it may begin and end in
/// ones too. Of the alignments that this leaves, the one is taken under which the padding bits are zero.
/// </summary>
internal sealed class DeckFrames(Tally dropped)
{
    public const int Length = 12;

    private const byte Ones = 0xFF;

    /// <summary>A frame's first padding is in its sixth byte, so it begins with at most this many bytes of ones.</summary>
    private const int MostLeadingOnes = 5;

    /// <summary>So many frames decide an alignment.</summary>
    private const int Lookahead = 8;

    private readonly List<byte> _bytes = [];
    private bool _isInStep;

    private ReadOnlySpan<byte> Waiting => CollectionsMarshal.AsSpan(_bytes);

    /// <param name="isEnd">Whether no more bytes will follow these.</param>
    public List<DeckFrame> Add(ReadOnlySpan<byte> bytes, bool isEnd = false)
    {
        _bytes.AddRange(bytes);
        List<DeckFrame> frames = [];
        int at = 0;
        while ((_isInStep || TryAlign(ref at, isEnd)) && at + Length <= _bytes.Count)
        {
            ReadOnlySpan<byte> frame = Waiting.Slice(at, Length);
            _isInStep = IsWhole(frame);
            dropped.Add("damaged frame", _isInStep ? 0 : 1);
            if (_isInStep && frame.ContainsAnyExcept(Ones))
            {
                frames.Add(Parse(frame));
            }

            at += _isInStep ? Length : 1;
        }

        _bytes.RemoveRange(0, isEnd ? _bytes.Count : at);
        _isInStep &= !isEnd;
        return frames;
    }

    private static bool IsWhole(ReadOnlySpan<byte> frame) =>
        ((frame[5] | frame[8]) & 0xFE) == 0 || !frame.ContainsAnyExcept(Ones);

    private static DeckFrame Parse(ReadOnlySpan<byte> frame)
    {
        static int Little(ReadOnlySpan<byte> three) => three[0] | (three[1] << 8) | (three[2] << 16);

        // The offset is counted at 6 MHz.
        return new(
            frame[0] & 3,
            Little(frame[9..]),
            frame[1] | (frame[2] << 8),
            frame[0] < 0x80 ? frame[0] >> 3 : null,
            (frame[0] & 4) != 0,
            4 * Little(frame[3..])
        );
    }

    /// <summary>Moves on to the first frame after a marker, or as far as is safe while more bytes are needed.</summary>
    private bool TryAlign(ref int at, bool isEnd)
    {
        Span<byte> marker = stackalloc byte[Length];
        marker.Fill(Ones);
        int found = Waiting[at..].IndexOf(marker);
        int outside = found >= 0 ? found : Waiting[at..].LastIndexOfAnyExcept(Ones) + 1;
        dropped.Add("byte outside a frame", outside - Waiting.Slice(at, outside).Count(Ones));
        at += outside;
        int run = found < 0 ? -1 : Waiting[at..].IndexOfAnyExcept(Ones);
        int end = run < 0 ? _bytes.Count : at + run;
        int first = at;
        at = Math.Max(at, end - Length - MostLeadingOnes);
        if (run < 0 || (end + Lookahead * Length > _bytes.Count && !isEnd))
        {
            return false;
        }

        int WholeFrom(int start) =>
            Enumerable
                .Range(0, Math.Min(Lookahead, (_bytes.Count - end) / Length + 1))
                .Select(i => start + i * Length)
                .TakeWhile(next => next + Length <= _bytes.Count && IsWhole(Waiting.Slice(next, Length)))
                .Count();
        at = Enumerable
            .Range(0, Math.Min(end - first - Length, MostLeadingOnes) + 1)
            .Select(leading => end - leading)
            .MaxBy(WholeFrom);
        return true;
    }
}
