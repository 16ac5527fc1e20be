using System.IO.Ports;

namespace LvmTools.Devices.Links;

internal sealed class SerialWire : IWire
{
    private readonly SerialPort _port;

    public SerialWire(string name, int baudRate)
    {
        _port = new()
        {
            ReadTimeout = 100,
            WriteTimeout = 500,
            ReadBufferSize = 1 << 18,
        };
        try
        {
            (_port.PortName, _port.BaudRate) = (name, baudRate);
            _port.Open();
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException)
        {
            _port.Dispose();
            throw Explain(name, error);
        }

        try
        {
            // Many USB boards stay silent until the host raises DTR.
            _port.DtrEnable = true;
        }
        catch (IOException)
        {
            // A pseudo-terminal has no such line.
        }
    }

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
