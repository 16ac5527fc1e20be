using System.IO.Ports;

namespace LvmTools.Devices.Links;

internal sealed class SerialWire : ISerialWire
{
    /// <summary>Long enough for a break, and for a few bytes to leave a USB adapter.</summary>
    private const int SettlingMilliseconds = 30;

    private readonly SerialPort _port;

    /// <summary>Both lines are set before the port opens, since raising one alone afterwards resets some boards.</summary>
    public SerialWire(string name, int baudRate, bool dtr, bool rts)
    {
        _port = new()
        {
            ReadTimeout = 100,
            WriteTimeout = 500,
            ReadBufferSize = 1 << 18,
            DtrEnable = dtr,
            RtsEnable = rts,
        };
        try
        {
            _port.PortName = name;
            _port.BaudRate = baudRate;
            Open();
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException)
        {
            _port.Dispose();
            throw Explain(name, error);
        }
    }

    public int BaudRate
    {
        get => _port.BaudRate;
        set
        {
            Thread.Sleep(SettlingMilliseconds);
            IfSupported(() => _port.BaudRate = value);
        }
    }

    public void SendBreak() =>
        IfSupported(() =>
        {
            _port.BreakState = true;
            Thread.Sleep(SettlingMilliseconds);
            _port.BreakState = false;
        });

    public static string[] Names() => [.. SerialPort.GetPortNames().Distinct().Order(StringComparer.Ordinal)];

    public int Read(byte[] buffer)
    {
        try
        {
            return _port.Read(buffer, 0, buffer.Length);
        }
        catch (TimeoutException)
        {
            // On Linux an unplugged port stays open and silent; only its file goes away.
            return _port.IsOpen && (OperatingSystem.IsWindows() || Exists(_port.PortName))
                ? 0
                : throw new IOException("The port is gone.");
        }
    }

    public void Write(byte[] bytes) => _port.Write(bytes, 0, bytes.Length);

    /// <summary>Closing a port whose adapter is gone can block for good, so nobody waits long for it.</summary>
    public void Dispose() => Task.WaitAny([Task.Run(_port.Dispose)], 500);

    private static void IfSupported(Action change)
    {
        try
        {
            change();
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            // Virtual ports have no break, and some adapters only the usual speeds. The port goes on as it was.
        }
    }

    private void Open()
    {
        try
        {
            _port.Open();
        }
        catch (IOException) when (_port.DtrEnable || _port.RtsEnable)
        {
            // A virtual port has no such lines, and refuses to raise them.
            _port.DtrEnable = _port.RtsEnable = false;
            _port.Open();
        }
    }

    private static bool Exists(string name) =>
        OperatingSystem.IsWindows()
            ? Names().Contains(name, StringComparer.OrdinalIgnoreCase)
            : File.Exists(name)
                && (
                    new FileInfo(name).LinkTarget is null
                    || File.ResolveLinkTarget(name, returnFinalTarget: true) is { Exists: true }
                );

    private static LvmException Explain(string name, Exception error)
    {
        string cause = (error.InnerException ?? error).Message;
        bool isDenied = error is UnauthorizedAccessException,
            isBusy =
                isDenied && (OperatingSystem.IsWindows() || cause.Contains("busy", StringComparison.OrdinalIgnoreCase));
        (Problem problem, string message) =
            !Exists(name)
                ? (
                    Problem.DeviceUnavailable,
                    $"There is no port {name}. Check the cable and the driver; {(Names() is [_, ..] ports ? $"the ports here are {Words.List(ports)}" : "this computer shows no serial port")}."
                )
            : isBusy
                ? (Problem.InUse, $"Port {name} is in use. Close the program that holds it, such as a serial monitor.")
            : isDenied && cause.Contains("denied", StringComparison.OrdinalIgnoreCase)
                ? (
                    Problem.DeviceUnavailable,
                    $"You may not open port {name}. Join the group that owns it (sudo usermod -aG dialout $USER) and log in again."
                )
            : (Problem.DeviceUnavailable, $"{name} cannot be opened as a serial port at this baud rate. {cause}");
        return new(problem, message, default, error);
    }
}
