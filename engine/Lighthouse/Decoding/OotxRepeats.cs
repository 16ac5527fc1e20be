namespace LvmTools.Lighthouse.Decoding;

/// <summary>
/// A station repeats its frame without a gap, so bits that were missed in one repeat come in another. This keeps the
/// latest bit at each place, for one length of payload.
/// </summary>
internal sealed class OotxRepeats
{
    /// <summary>So many bits may be guessed. That leaves 22 bits of the checksum to tell a wrong guess.</summary>
    private const int MostGuessed = 10;

    private readonly int _payloadLength;

    /// <summary>The bits that every such frame has, and null for the others.</summary>
    private readonly bool?[] _pattern;
    private readonly bool?[] _bits;

    public OotxRepeats(int payloadLength)
    {
        _payloadLength = payloadLength;
        int data = OotxDecoder.Preamble + OotxDecoder.Group;
        _pattern =
        [
            .. OotxDecoder
                .Frame(new byte[payloadLength])
                .Select(
                    (bit, i) => i < data || (i - data) % OotxDecoder.Group == OotxDecoder.Group - 1 ? bit : (bool?)null
                ),
        ];
        _bits = new bool?[_pattern.Length];
    }

    public void Add(long place, bool bit) => _bits[place % _bits.Length] = bit;

    public void Clear() => Array.Clear(_bits);

    /// <summary>The payload, if some rotation of the bits fits the pattern and the checksum.</summary>
    public byte[]? TryRead()
    {
        for (int start = 0; start < _bits.Length && _bits.Count(bit => bit is null) <= 3 * MostGuessed; start++)
        {
            bool? At(int i) => _bits[(start + i) % _bits.Length];
            if (
                Enumerable.Range(0, _bits.Length).All(i => _pattern[i] is null || (At(i) ?? _pattern[i]) == _pattern[i])
                && Guess([.. _pattern.Select((bit, i) => bit ?? At(i))]) is { } payload
            )
            {
                return payload;
            }
        }

        return null;
    }

    private byte[]? Guess(bool?[] frame)
    {
        bool?[] data = [.. frame.Skip(OotxDecoder.Preamble).Chunk(OotxDecoder.Group).SelectMany(group => group[..^1])];
        int[] unknown = [.. Enumerable.Range(0, data.Length).Where(i => data[i] is null)];
        byte[] known =
        [
            .. data.Chunk(8).Select(bits => (byte)bits.Aggregate(0, (sum, bit) => 2 * sum + (bit == true ? 1 : 0))),
        ];
        for (int guess = 0; unknown.Length <= MostGuessed && guess < 1 << unknown.Length; guess++)
        {
            byte[] bytes = [.. known];
            foreach ((int k, int i) in unknown.Index())
            {
                bytes[i / 8] |= (byte)(((guess >> k) & 1) << (7 - i % 8));
            }

            if (OotxDecoder.Payload(bytes, _payloadLength) is { } payload)
            {
                return payload;
            }
        }

        return null;
    }
}
