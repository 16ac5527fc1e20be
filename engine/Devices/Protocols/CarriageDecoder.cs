using System.Globalization;

namespace LvmTools.Devices.Protocols;

internal enum CarriageState
{
    Idle,
    Moving,

    /// <summary>The motors were driven but a wheel did not turn.</summary>
    Stalled,

    /// <summary>The watchdog stopped a move, since the host fell silent.</summary>
    Abandoned,
}

/// <param name="Echo">The round trip in microseconds; 0 if none was asked for or none came.</param>
internal sealed record CarriageStatus(int Sequence, CarriageState State, long Left, long Right, int Echo);

/// <summary>The line protocol of the carriage firmware. Every line ends in an asterisk and the XOR of its bytes, in two hex digits.</summary>
internal sealed class CarriageDecoder(DeviceOptions options) : LineDecoder(options)
{
    private int _sequence;

    public CarriageStatus? Status { get; private set; }

    /// <summary>How often the firmware has announced a start. Each one sets its counts to zero.</summary>
    public int Starts { get; private set; }

    public static string Seal(string text) => Invariant($"{text}*{text.Aggregate(0, (sum, next) => sum ^ next):X2}\n");

    /// <summary>The words of a line whose checksum holds, or none.</summary>
    public static string[] Open(string line) =>
        line.Trim() is [.. var text, '*', _, _] whole && Seal(text) == whole + "\n" ? text.Split(' ') : [];

    /// <summary>The number for the next command, which its answer repeats.</summary>
    public int NextSequence() => _sequence = _sequence % 30_000 + 1;

    protected override string? Read(double time, string line)
    {
        static long? Number(string word) =>
            long.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long value)
                ? value
                : null;
        switch (Open(line))
        {
            case ["CARRIAGE", "1"]:
                Starts++;
                return null;
            case [var first, [var letter and ('I' or 'M' or 'S' or 'W')], var a, var b, var c]
                when (Number(first), Number(a), Number(b), Number(c)) is ({ } sequence, { } left, { } right, { } echo):
                Status = new(
                    (int)sequence,
                    (CarriageState)"IMSW".IndexOf(letter, StringComparison.Ordinal),
                    left,
                    right,
                    (int)echo
                );
                return null;
            default:
                return "damaged line";
        }
    }
}
