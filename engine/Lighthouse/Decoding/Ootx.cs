using System.Buffers.Binary;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>An info block, and the times of the first and last bit that are known to have come from its station.</summary>
internal sealed record Broadcast(InfoBlock Info, double From, double Until);

/// <summary>Frames open with seventeen zeros and a one; then every sixteen bits are followed by a one. A CRC-32 ends them.</summary>
internal sealed class OotxDecoder
{
    public const int Preamble = 18;
    public const int Group = 17;

    private const int LongestPayload = 256;

    /// <summary>Repeats are merged once in this many bits.</summary>
    private const int MergingInterval = 16;

    /// <summary>For the lengths of payload that stations send.</summary>
    private readonly OotxRepeats[] _repeats = [new(31), new(33), new(43)];
    private readonly List<byte> _bytes = [];
    private int _zeros;
    private int _bits = -1;
    private int _word;
    private long _place;
    private long _received;
    private double _frameBegan;

    /// <summary>One for each station that has held this channel, in turn.</summary>
    public List<Broadcast> Broadcasts { get; } = [];

    public InfoBlock? Info => Broadcasts.LastOrDefault()?.Info;
    public int DamagedFrames { get; private set; }

    /// <summary>The checksum of zlib and Ethernet.</summary>
    public static uint Crc32(ReadOnlySpan<byte> bytes)
    {
        uint crc = uint.MaxValue;
        for (int bit = 0; bit < 8 * bytes.Length; bit++)
        {
            crc = (crc >> 1) ^ (((crc ^ (uint)(bytes[bit / 8] >> (bit % 8))) & 1) * 0xEDB88320);
        }

        return ~crc;
    }

    /// <summary>The bits of one whole frame, for a payload of odd length.</summary>
    public static bool[] Frame(byte[] payload)
    {
        byte[] frame = [(byte)payload.Length, 0, .. payload, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32LittleEndian(frame.AsSpan(^4), Crc32(payload));
        return
        [
            .. new bool[Preamble - 1],
            true,
            .. frame
                .Chunk(2)
                .SelectMany(pair =>
                    Enumerable
                        .Range(0, Group)
                        .Select(bit => bit == Group - 1 || ((pair[bit / 8] << (bit % 8)) & 0x80) != 0)
                ),
        ];
    }

    /// <summary>Null if the checksum is wrong.</summary>
    public static byte[]? Payload(byte[] frame, int length) =>
        Crc32(frame.AsSpan(2, length)) == BinaryPrimitives.ReadUInt32LittleEndian(frame.AsSpan(^4))
            ? frame[2..(2 + length)]
            : null;

    /// <summary>So many bits were missed. The frame in progress is lost, but its bits may complete a later repeat.</summary>
    public void Skip(long bits)
    {
        _place += bits;
        _zeros = bits > 0 ? 0 : _zeros;
        _bits = bits > 0 ? -1 : _bits;
    }

    public void Add(bool bit, double time)
    {
        Array.ForEach(_repeats, repeats => repeats.Add(_place, bit));
        _place++;
        AddInTurn(bit, time);
        if (
            ++_received % MergingInterval == 0
            && _repeats.Select(repeats => repeats.TryRead()).FirstOrDefault(payload => payload is not null)
                is { } merged
        )
        {
            // Two stations have many bits in common, so merged ones may reach back past a change of station.
            Accept(merged, from: time, until: time);
        }
    }

    private void AddInTurn(bool bit, double time)
    {
        bool opens = bit && _zeros >= Preamble - 1;
        _zeros = bit ? 0 : _zeros + 1;
        if (opens)
        {
            _bytes.Clear();
            _bits = _word = 0;
            _frameBegan = time;
        }
        else if (_bits == Group - 1)
        {
            _bits = bit ? 0 : -1;
            _word = 0;
        }
        else if (_bits >= 0)
        {
            _word = (_word << 1) | (bit ? 1 : 0);
            if (++_bits == Group - 1)
            {
                _bytes.AddRange([(byte)(_word >> 8), (byte)_word]);
                TryFinish(time);
            }
        }
    }

    private void TryFinish(double time)
    {
        int length = _bytes[0] | (_bytes[1] << 8);
        if (length <= LongestPayload && _bytes.Count < 2 + length + length % 2 + 4)
        {
            return;
        }

        _bits = -1;
        if (length <= LongestPayload && Payload([.. _bytes], length) is { } payload)
        {
            Accept(payload, _frameBegan, time);
        }
        else
        {
            DamagedFrames++;
        }
    }

    /// <summary>The repeats begin afresh, so that a station that takes this one's place shows.</summary>
    private void Accept(byte[] payload, double from, double until)
    {
        Array.ForEach(_repeats, repeats => repeats.Clear());

        if (InfoBlock.Parse(payload) is not { } info)
        {
            return;
        }

        if (info.Id == Info?.Id)
        {
            Broadcasts[^1] = Broadcasts[^1] with { Info = info, Until = until };
        }
        else
        {
            Broadcasts.Add(new(info, from, until));
        }
    }
}
