using System.Text;
using System.Text.Json;
using LvmTools.Formats.Text;

namespace LvmTools.Devices.Links;

/// <summary>
/// Writes a recording: a line of JSON, then a line per event with its time, its kind and its bytes in Base64. Each line goes to
/// the system at once, so a killed process leaves all but the last.
/// </summary>
internal sealed class Recorder : IDisposable
{
    public static readonly JsonFormat Format = new("LvmTools.Recording", 2);

    private readonly string _path;
    private readonly byte[] _heading;
    private readonly bool _replace;
    private FileStream? _file;

    public Recorder(string path, bool replace, DeviceOptions options)
    {
        OutputFile.RequireFormat(path, ".lvmrec");
        OutputFile.RequireFree(path, replace);
        using var heading = new MemoryStream();
        using (var writer = new Utf8JsonWriter(heading))
        {
            writer.WriteStartObject();
            Format.WriteHeading(writer);
            options.WriteTo(writer);
            writer.WriteEndObject();
        }

        (_path, _replace, _heading) = (path, replace, [.. heading.ToArray(), (byte)'\n']);
    }

    /// <summary>Creates the file. That waits until the device has opened, lest a failed attempt replace an older recording.</summary>
    public void Start()
    {
        lock (_heading)
        {
            if (_file is null)
            {
                OutputFile.Write(_path, _replace, file => file.Stream.Write(_heading));
                _file = new(_path, FileMode.Append, FileAccess.Write, FileShare.Read, bufferSize: 0);
            }
        }
    }

    public void Write(in Chunk chunk)
    {
        try
        {
            Start();
            _file!.Write(
                Encoding.ASCII.GetBytes(
                    Invariant($"{chunk.Time} {(char)chunk.Kind} {Convert.ToBase64String(chunk.Bytes)}\n")
                )
            );
        }
        catch (IOException error)
        {
            throw new LvmException(
                Problem.DeviceFault,
                $"The recording cannot be written, so the device was stopped. {error.Message}",
                new(_path),
                error
            );
        }
    }

    public void Dispose() => _file?.Dispose();
}
