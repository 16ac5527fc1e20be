using LvmTools.Devices.Emulators;

namespace LvmTools.Devices.Links;

/// <summary>An emulated instrument. Its time passes only as its bytes are taken, so a script never waits for it.</summary>
internal sealed class SimulatedLink(Emulator emulator, Recorder? recorder) : ILink
{
    private bool _isMarked;
    private byte[]? _air;

    public Emulator Emulator => emulator;
    public double Clock => emulator.Time;
    public WaitHandle? Signal => null;

    public Chunk? Take()
    {
        ChunkKind kind =
            _air is not null ? ChunkKind.Air
            : _isMarked ? ChunkKind.Mark
            : ChunkKind.Received;
        byte[] bytes = _air ?? (_isMarked ? [] : emulator.Next());
        var chunk = new Chunk(kind, Math.Round(Clock, 6), bytes);
        _isMarked &= kind != ChunkKind.Mark;
        _air = null;
        recorder?.Write(chunk);
        return chunk;
    }

    public bool Send(byte[] bytes)
    {
        recorder?.Write(new(ChunkKind.Sent, Math.Round(Clock, 6), bytes));
        emulator.Receive(bytes);
        return true;
    }

    public void PostAir(byte[] celsius) => _air = celsius;

    public bool Mark() => _isMarked = true;

    public void Dispose() => recorder?.Dispose();
}
