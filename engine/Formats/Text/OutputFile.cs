using System.Text;

namespace LvmTools.Formats.Text;

/// <summary>A file that appears whole or not at all: it is written beside its place and renamed by <see cref="Commit"/>.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _path,
        _draft;
    private readonly bool _replace;
    private StreamWriter? _text;

    public OutputFile(string path, bool replace)
    {
        (_path, _replace) = (Path.GetFullPath(path), replace);
        if (Directory.Exists(_path))
        {
            throw new LvmException("This is a folder; name a file.", new(_path));
        }

        RequireFree(_path, replace);
        string folder = Path.GetDirectoryName(_path)!;
        if (!Directory.Exists(folder))
        {
            throw new LvmException(Problem.FileNotFound, $"The folder {folder} does not exist.", new(_path));
        }

        _draft = Path.Combine(folder, $".{Guid.NewGuid():N}.tmp");
        Stream = new FileStream(_draft, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16);
    }

    public FileStream Stream { get; }

    public string Extension => Path.GetExtension(_path).ToLowerInvariant();

    /// <summary>UTF-8 with line feeds.</summary>
    public StreamWriter Text =>
        _text ??= new(Stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true) { NewLine = "\n" };

    public static void RequireFree(string path, bool replace)
    {
        if (!replace && File.Exists(path))
        {
            throw new LvmException(Problem.FileExists, "The file exists. Use -Force to replace it.", new(path));
        }
    }

    public static void Write(string path, bool replace, Action<OutputFile> write)
    {
        using var file = new OutputFile(path, replace);
        write(file);
        file.Commit();
    }

    public void Commit()
    {
        _text?.Flush();
        Stream.Flush(flushToDisk: true);
        Stream.Dispose();
        File.Move(_draft, _path, _replace);
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        catch (IOException)
        {
            // Only a draft that is being abandoned still has bytes to flush; the error that caused this is already on its way.
        }

        File.Delete(_draft);
    }
}
