namespace LvmTools;

/// <summary>What kind of trouble an <see cref="LvmException"/> reports. The name is PowerShell's error id.</summary>
public enum Problem
{
    InvalidInput,
    UnknownSensor,
    FileNotFound,
    FileExists,
    NewerFormat,
    LimitExceeded,
    Unsolvable,
    DeviceUnavailable,
    DeviceTimeout,
    DeviceFault,
    InUse,

    /// <summary>The disk is full, or the folder read-only.</summary>
    CannotWrite,
}

/// <summary>Trouble that the user can mend. The message names the place and the cause.</summary>
public sealed class LvmException : Exception
{
    internal LvmException(Problem problem, string message, Place place = default, Exception? inner = null)
        : base(place.File is null ? message : $"{place}: {message}", inner)
    {
        (Problem, Place, Cause) = (problem, place, message);
    }

    internal LvmException(string message, Place place = default)
        : this(Problem.InvalidInput, message, place) { }

    public Problem Problem { get; }
    public string? File => Place.File;
    public int? Line => Place.Line > 0 ? Place.Line : null;
    public string? Column => Place.Column;

    internal Place Place { get; }

    /// <summary>The message without its place.</summary>
    internal string Cause { get; }
}
