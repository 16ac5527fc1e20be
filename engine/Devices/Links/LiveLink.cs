using System.Diagnostics;

namespace LvmTools.Devices.Links;

/// <summary>A wire that a thread of its own keeps reading, so that bytes are timed and recorded on arrival however slow the consumer is.</summary>
internal sealed class LiveLink : ILink
{
    private static readonly (double Seconds, long Stamp) Origin = (
        (DateTime.UtcNow - DateTime.UnixEpoch).TotalSeconds,
        Stopwatch.GetTimestamp()
    );

    private readonly string _name;
    private readonly Func<CancellationToken, IWire> _open;
    private readonly bool _reconnects;
    private readonly long _largestBacklog;
    private readonly Recorder? _recorder;
    private readonly Queue<Chunk> _waiting = new();
    private readonly AutoResetEvent _signal = new(false);
    private readonly Lock _lock = new();
    private CancellationTokenSource _stop = new();
    private Thread? _thread;
    private volatile IWire? _wire;
    private LvmException? _fault;
    private long _backlog,
        _lost;

    public LiveLink(
        string name,
        Func<CancellationToken, IWire> open,
        bool reconnects,
        Recorder? recorder,
        CancellationToken cancellation,
        long largestBacklog = Limits.BacklogBytes
    )
    {
        (_name, _open, _reconnects, _recorder, _largestBacklog) = (name, open, reconnects, recorder, largestBacklog);
        Resume(cancellation);
    }

    /// <summary>Seconds since 1970, to the microsecond. It never steps, whatever the computer's clock does.</summary>
    public static double Now => Math.Round(Origin.Seconds + Stopwatch.GetElapsedTime(Origin.Stamp).TotalSeconds, 6);

    public bool IsOpen => _wire is not null;
    public WaitHandle Signal => _signal;

    public bool IsDrained
    {
        get
        {
            lock (_lock)
            {
                return _waiting.Count == 0;
            }
        }
    }

    public double Clock
    {
        get
        {
            lock (_lock)
            {
                return _waiting.TryPeek(out Chunk next) ? next.Time : Now;
            }
        }
    }

    /// <summary>Opens the wire again if it was released or has broken, and its error has been told.</summary>
    public void Resume(CancellationToken cancellation)
    {
        if (_thread is not { IsAlive: true } && _fault is null)
        {
            _wire = _open(cancellation);
            _stop.Dispose();
            CancellationToken stop = (_stop = new()).Token;
            (_thread = new(() => Run(stop)) { IsBackground = true, Name = _name }).Start();
        }
    }

    /// <summary>Frees the port for others. What has arrived is kept.</summary>
    public void Release()
    {
        _stop.Cancel();
        _thread?.Join(900);
    }

    /// <summary>The number of bytes that found no room since this was last asked.</summary>
    public long TakeLost() => Interlocked.Exchange(ref _lost, 0);

    public Chunk? Take()
    {
        lock (_lock)
        {
            if (_waiting.TryDequeue(out Chunk chunk))
            {
                _backlog -= Weight(chunk);
                return chunk;
            }

            return Interlocked.Exchange(ref _fault, null) is { } fault ? throw fault : null;
        }
    }

    public bool Send(byte[] bytes)
    {
        if (_wire is not { } wire)
        {
            return false;
        }

        // It is recorded first, lest its answer be recorded before it.
        lock (_lock)
        {
            _recorder?.Write(new(ChunkKind.Sent, Now, bytes));
        }

        try
        {
            wire.Write(bytes);
        }
        catch (Exception error)
            when (error
                    is IOException
                        or TimeoutException
                        or InvalidOperationException
                        or System.Net.Sockets.SocketException
            )
        {
            // The reading thread reports a broken wire, after all that came before it; an unanswered request times out.
        }

        return true;
    }

    public void PostAir(byte[] celsius) => Post(ChunkKind.Air, celsius);

    public bool Mark()
    {
        Post(ChunkKind.Mark, []);
        return true;
    }

    public void Dispose()
    {
        Release();
        lock (_lock)
        {
            _recorder?.Dispose();
        }

        _stop.Dispose();
        _signal.Dispose();
    }

    private static int Weight(in Chunk chunk) => chunk.Bytes.Length + 64;

    private void Post(ChunkKind kind, byte[] bytes)
    {
        lock (_lock)
        {
            var chunk = new Chunk(kind, Now, bytes);
            _recorder?.Write(chunk);
            _waiting.Enqueue(chunk);
            _backlog += Weight(chunk);
            if (_backlog > _largestBacklog)
            {
                // The older half goes, so that a reader who comes back late still meets the present.
                Chunk[] all = [.. _waiting],
                    gone = all[..((all.Length + 1) / 2)];
                _waiting.Clear();
                Array.ForEach(
                    [
                        new(ChunkKind.Gap, gone[^1].Time, []),
                        .. gone.Where(old => old.Kind is ChunkKind.Mark or ChunkKind.Air),
                        .. all[gone.Length..],
                    ],
                    _waiting.Enqueue
                );
                _backlog = _waiting.Sum(kept => (long)Weight(kept));
                Interlocked.Add(ref _lost, gone.Sum(old => (long)old.Bytes.Length));
            }
        }

        _signal.Set();
    }

    /// <summary>An exception that left this thread would end the whole process, so every one is handed to the consumer.</summary>
    private void Run(CancellationToken stop)
    {
        byte[] buffer = new byte[1 << 14];
        try
        {
            while (!stop.IsCancellationRequested)
            {
                if (ReadOrReconnect(buffer, stop) is > 0 and var count)
                {
                    Post(ChunkKind.Received, buffer[..count]);
                }
            }

            Post(ChunkKind.Gap, []);
        }
        catch (Exception error)
        {
            string message =
                $"{_name} was lost: {error.Message.TrimEnd('.')}. Check the cable and the power; with -Reconnect, Connect-LvmDevice keeps trying.";
            _fault = stop.IsCancellationRequested
                ? null
                : error as LvmException ?? new(Problem.DeviceUnavailable, message, default, error);
        }
        finally
        {
            Interlocked.Exchange(ref _wire, null)?.Dispose();
        }
    }

    private int ReadOrReconnect(byte[] buffer, CancellationToken stop)
    {
        try
        {
            return (_wire ??= _open(stop)).Read(buffer);
        }
        catch (Exception) when (!stop.IsCancellationRequested)
        {
            if (Interlocked.Exchange(ref _wire, null) is { } broken)
            {
                broken.Dispose();
                Post(ChunkKind.Gap, []);
            }

            if (!_reconnects)
            {
                throw;
            }

            stop.WaitHandle.WaitOne(250);
            return 0;
        }
    }
}
