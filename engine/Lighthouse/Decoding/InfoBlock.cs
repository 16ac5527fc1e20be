using System.Buffers.Binary;
using System.Globalization;
using LvmTools.Geometry;
using LvmTools.Sensors;

namespace LvmTools.Lighthouse.Decoding;

/// <summary>What a station broadcasts about itself, one bit per flash or turn.</summary>
/// <param name="Mode">Version 1: 0, 1 and 2 for A, B and C.</param>
internal sealed record InfoBlock(uint Id, int Firmware, int? Mode, FactoryCalibration First, FactoryCalibration Second)
{
    /// <summary>Where each number of <see cref="FactoryCalibration.Values"/> stands, as a pair of half floats.</summary>
    private static readonly int[] Offsets = [6, 10, 16, 23, 27, 33, 37];

    private const int Accelerometer = 20;

    /// <summary>From our frame of a station to Valve's, in which x is right, y is up, and the station looks along −z.</summary>
    public static Mat3 ToValve => Mat3.FromColumns(-Vec3.UnitZ, -Vec3.UnitX, Vec3.UnitY);

    /// <summary>The vertical in the station's own frame.</summary>
    public Vec3? Up { get; init; }

    public string Uid => Id.ToString("X8", CultureInfo.InvariantCulture);

    public static Vec3? UpFrom(Vec3 accelerometer) =>
        accelerometer.Length > 0 ? ToValve.TransposeTimes(accelerometer.Unit) : null;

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
        )
        {
            Up = UpFrom(Vec3.From([.. payload.Skip(Accelerometer).Take(3).Select(value => (double)(sbyte)value)])),
        };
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

        Vec3 up = ToValve * (Up ?? default);
        for (int axis = 0; axis < 3 && Up is not null; axis++)
        {
            payload[Accelerometer + axis] = (byte)(sbyte)Math.Round(sbyte.MaxValue * up.Unit[axis]);
        }

        return OotxDecoder.Frame(payload);
    }
}
