namespace LvmTools.Devices.Links;

/// <summary>The kinds of event on a link, as the letters that stand for them in a recording.</summary>
internal enum ChunkKind
{
    Received = '<',
    Sent = '>',

    /// <summary>Bytes were lost here, so nothing before may be joined to anything after.</summary>
    Gap = '!',

    /// <summary>The user asked for fresh readings from here on.</summary>
    Mark = '*',

    /// <summary>The user gave a new air temperature, in °C as text.</summary>
    Air = '~',
}

/// <param name="Time">Seconds since 1970; a simulation counts from zero.</param>
internal readonly record struct Chunk(ChunkKind Kind, double Time, byte[] Bytes);

/// <summary>Where a device's bytes come from. Used by one thread.</summary>
internal interface ILink : IDisposable
{
    /// <summary>Everything that happened before this time has been taken; infinite once the link has ended.</summary>
    double Clock { get; }

    /// <summary>Set when there may be something new; null for a link that never makes one wait.</summary>
    WaitHandle? Signal { get; }

    /// <summary>Null if nothing is waiting. Throws once a broken link has given all that it had.</summary>
    Chunk? Take();

    /// <summary>Whether all that has arrived has been taken.</summary>
    bool IsDrained => true;

    /// <returns>False if there is nothing to send it on.</returns>
    bool Send(byte[] bytes);

    /// <summary>Puts a mark after all that has arrived so far. False if no mark will come.</summary>
    bool Mark();

    /// <summary>Puts a new temperature after all that has arrived so far, so that a replay changes at the same place.</summary>
    void PostAir(byte[] celsius);
}

/// <summary>A serial port or a socket.</summary>
internal interface IWire : IDisposable
{
    /// <summary>Waits a tenth of a second at most, and throws IOException when the other end is gone.</summary>
    int Read(byte[] buffer);

    void Write(byte[] bytes);
}
