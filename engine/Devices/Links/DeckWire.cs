namespace LvmTools.Devices.Links;

/// <summary>A wire whose speed can be changed, and that can send a break.</summary>
internal interface ISerialWire : IWire
{
    int BaudRate { get; set; }

    void SendBreak();
}

/// <summary>
/// The port of a Lighthouse deck. One that has just been powered waits in its bootloader and sends nothing, while a running
/// one sends a marker twice a second even in the dark. So silence is answered with the command to boot.
/// </summary>
internal sealed class DeckWire(ISerialWire port, Func<double> clock) : IWire
{
    private const double LongestSilence = 1.2;
    private const byte EnableUart = 0xBC;
    private const byte Boot = 0x00;

    /// <summary>The first bootloader really runs at the second of these.</summary>
    private static readonly int[] BootloaderRates = [115_200, 113_200];

    private double _lastHeard = clock();
    private int _tries;

    public int Read(byte[] buffer)
    {
        int count = port.Read(buffer);
        if (count == 0 && clock() < _lastHeard + LongestSilence)
        {
            return 0;
        }

        if (count == 0)
        {
            Wake(BootloaderRates[_tries++ % BootloaderRates.Length]);
        }

        _lastHeard = clock();
        return count;
    }

    public void Write(byte[] bytes) => port.Write(bytes);

    public void Dispose() => port.Dispose();

    private void Wake(int rate)
    {
        int running = port.BaudRate;
        port.BaudRate = rate;
        port.SendBreak();
        port.Write([EnableUart, Boot]);
        port.BaudRate = running;
    }
}
