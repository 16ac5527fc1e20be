using System.Buffers.Binary;
using System.Globalization;
using LvmTools.Sensors;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>What a station broadcasts about itself, one bit per flash or turn.</summary>
/// <param name="Mode">Version 1: 0, 1 and 2 for A, B and C.</param>
internal sealed record InfoBlock(uint Id, int Firmware, int? Mode, FactoryCalibration First, FactoryCalibration Second)
{
    /// <summary>Where each number of <see cref="FactoryCalibration.Values"/> stands, as a pair of half floats.</summary>
    private static readonly int[] Offsets = [6, 10, 16, 23, 27, 33, 37];

    public string Uid => Id.ToString("X8", CultureInfo.InvariantCulture);

    public static InfoBlock? Parse(byte[] payload)
    {
        if (payload.Length < 31)
        {
            return null;
        }

        FactoryCalibration Sweep(int axis) =>
            FactoryCalibration.From(i =>
                Offsets[i] + 4 <= payload.Length
                    ? (double)BinaryPrimitives.ReadHalfLittleEndian(payload.AsSpan(Offsets[i] + 2 * axis))
                    : 0
            );
        var block = new InfoBlock(
            BinaryPrimitives.ReadUInt32LittleEndian(payload.AsSpan(2)),
            BinaryPrimitives.ReadUInt16LittleEndian(payload) >> 6,
            payload.Length > 31 ? payload[31] & 0x7F : null,
            Sweep(0),
            Sweep(1)
        );
        return double.IsFinite(block.First.Values.Sum() + block.Second.Values.Sum()) ? block : null;
    }

    /// <summary>The bits of one whole frame.</summary>
    public bool[] ToBits(bool isVersion2)
    {
        byte[] payload = new byte[isVersion2 ? 43 : 33];
        BinaryPrimitives.WriteUInt16LittleEndian(payload, (ushort)((Firmware << 6) | (isVersion2 ? 8 : 6)));
        BinaryPrimitives.WriteUInt32LittleEndian(payload.AsSpan(2), Id);
        payload[31] = (byte)(Mode ?? 0);
        for (int i = 0; i < 2 * (isVersion2 ? 7 : 5); i++)
        {
            BinaryPrimitives.WriteHalfLittleEndian(
                payload.AsSpan(Offsets[i / 2] + i % 2 * 2),
                (Half)(i % 2 == 0 ? First : Second).Values[i / 2]
            );
        }

        byte[] frame = [(byte)payload.Length, 0, .. payload, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32LittleEndian(frame.AsSpan(^4), OotxDecoder.Crc32(payload));
        return
        [
            .. new bool[17],
            true,
            .. frame
                .Chunk(2)
                .SelectMany(pair =>
                    Enumerable.Range(0, 17).Select(bit => bit == 16 || ((pair[bit / 8] << (bit % 8)) & 0x80) != 0)
                ),
        ];
    }
}

/// <summary>Frames open with seventeen zeros and a one; then every sixteen bits are followed by a one. A CRC-32 ends them.</summary>
internal sealed class OotxDecoder
{
    private readonly List<byte> _bytes = [];
    private int _zeros,
        _bits = -1,
        _word;

    public InfoBlock? Info { get; private set; }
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

    /// <summary>A bit was missed, so the frame in progress is lost.</summary>
    public void Interrupt() => (_zeros, _bits) = (0, -1);

    public void Add(bool bit)
    {
        bool opens = bit && _zeros >= 17;
        _zeros = bit ? 0 : _zeros + 1;
        if (opens)
        {
            _bytes.Clear();
            (_bits, _word) = (0, 0);
        }
        else if (_bits == 16)
        {
            (_bits, _word) = (bit ? 0 : -1, 0);
        }
        else if (_bits >= 0)
        {
            _word = (_word << 1) | (bit ? 1 : 0);
            if (++_bits == 16)
            {
                _bytes.AddRange([(byte)(_word >> 8), (byte)_word]);
                TryFinish();
            }
        }
    }

    private void TryFinish()
    {
        int length = _bytes[0] | (_bytes[1] << 8);
        if (length <= 256 && _bytes.Count < 2 + length + length % 2 + 4)
        {
            return;
        }

        _bits = -1;
        byte[] frame = [.. _bytes];
        bool isWhole =
            length <= 256
            && Crc32(frame.AsSpan(2, length)) == BinaryPrimitives.ReadUInt32LittleEndian(frame.AsSpan(^4));
        Info = (isWhole ? InfoBlock.Parse(frame[2..(2 + length)]) : null) ?? Info;
        DamagedFrames += isWhole ? 0 : 1;
    }
}
