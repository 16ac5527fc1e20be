using System.Buffers.Text;
using LvmTools.Formats.Tables;
using LvmTools.Formats.Text;

namespace LvmTools.Devices.Links;

/// <summary>A recording, or a plain dump of a device's bytes, played as fast as it is taken.</summary>
internal sealed class ReplayLink : ILink
{
    private readonly string _path;
    private readonly IEnumerator<Chunk> _chunks;
    private int? _marks;
    private int _marksTaken;

    public ReplayLink(string path)
    {
        _path = path;
        if (
            InputFile.Opening(path) is ['{', ..] opening
            && opening.Contains(Recorder.Format.Name, StringComparison.Ordinal)
        )
        {
            Options = Recorder.Format.Read(
                InputFile.Lines(path, new QuietListener()).First(line => line.Text.Trim() != "").Text,
                new(path, 1),
                DeviceOptions.From
            );
        }

        _chunks = (Options is null ? Dump() : Events()).GetEnumerator();
    }

    /// <summary>Those of the recorded run; null for a dump.</summary>
    public DeviceOptions? Options { get; }
    public double Clock { get; private set; }
    public WaitHandle? Signal => null;

    public Chunk? Take()
    {
        bool hasMore = _chunks.MoveNext();
        Clock = hasMore ? _chunks.Current.Time : double.PositiveInfinity;
        _marksTaken += hasMore && _chunks.Current.Kind == ChunkKind.Mark ? 1 : 0;
        return hasMore ? _chunks.Current : null;
    }

    public bool Send(byte[] bytes) => false;

    public void PostAir(byte[] celsius) =>
        throw new LvmException("A replay keeps its own temperatures. Give -Temperature when you open it.");

    /// <summary>Where the live run skipped ahead to fresh readings, so does its replay.</summary>
    public bool Mark() =>
        Options is not null && _marksTaken < (_marks ??= Events().Count(chunk => chunk.Kind == ChunkKind.Mark));

    public void Dispose() => _chunks.Dispose();

    private IEnumerable<Chunk> Dump()
    {
        using Stream stream = InputFile.Open(_path);
        byte[] buffer = new byte[1024];
        for (int count; (count = stream.Read(buffer)) > 0; )
        {
            yield return new(ChunkKind.Received, 0, buffer[..count]);
        }
    }

    private IEnumerable<Chunk> Events()
    {
        double last = 0;
        foreach (Line line in InputFile.Lines(_path, new QuietListener()).Where(line => line.Text.Trim() != "").Skip(1))
        {
            string[] words = line.Text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            string bytes = words.ElementAtOrDefault(2) ?? "";
            yield return line.IsEnded
            && words is [_, [var kind], ..]
            && NumberReader.TryPlain(words[0], out double time)
            && Enum.IsDefined((ChunkKind)kind)
            && Base64.IsValid(bytes)
                ? new((ChunkKind)kind, last = time, Convert.FromBase64String(bytes))
                : new(ChunkKind.Gap, last, []);
        }
    }
}
