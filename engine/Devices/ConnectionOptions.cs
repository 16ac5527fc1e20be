namespace LvmTools.Devices;

/// <summary>How a device is reached and recorded.</summary>
public sealed record ConnectionOptions
{
    /// <summary>By default the protocol's usual one.</summary>
    public int? BaudRate { get; init; }

    /// <summary>Whether a serial port's DTR line is raised. Many USB boards stay silent without it.</summary>
    public bool Dtr { get; init; } = true;
    public bool Rts { get; init; } = true;

    /// <summary>Keeps trying to open a lost port or connection again.</summary>
    public bool Reconnect { get; init; }

    /// <summary>The path of a recording of every byte.</summary>
    public string? Record { get; init; }
    public bool ReplaceRecording { get; init; }
}
