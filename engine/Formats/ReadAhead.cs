using System.Collections.Concurrent;

namespace LvmTools.Formats;

/// <summary>Reads on another core while the caller works. Items, messages and failures reach the caller's thread in their order.</summary>
internal sealed class ReadAhead<T> : IListener, IDisposable
    where T : class
{
    private const int BatchSize = 128;
    private const int MostBatches = 4;

    /// <summary>Items, and messages as calls on the caller's listener.</summary>
    private readonly BlockingCollection<List<object>> _batches = new(MostBatches);
    private readonly CancellationTokenSource _stop;
    private List<object> _batch = [];

    private ReadAhead(CancellationToken cancellation) =>
        _stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);

    public CancellationToken Cancellation => _stop.Token;

    public static IEnumerable<T> Of(Func<IListener, IEnumerable<T>> read, IListener listener)
    {
        using var ahead = new ReadAhead<T>(listener.Cancellation);
        Task reading = Task.Factory.StartNew(
            () => ahead.Fill(read),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        try
        {
            foreach (
                object entry in ahead._batches.GetConsumingEnumerable(listener.Cancellation).SelectMany(batch => batch)
            )
            {
                if (entry is Action<IListener> message)
                {
                    message(listener);
                }
                else
                {
                    yield return (T)entry;
                }
            }

            reading.GetAwaiter().GetResult();
        }
        finally
        {
            // The file must be closed when the caller goes on, however early it stopped.
            ahead._stop.Cancel();
            Task.WaitAny(reading);
        }
    }

    public void OnError(LvmException problem) => Tell(listener => listener.OnError(problem));

    public void OnWarning(string message) => Tell(listener => listener.OnWarning(message));

    public void OnProgress(string status, double fraction)
    {
        Tell(listener => listener.OnProgress(status, fraction));
        Flush();
    }

    public void Dispose()
    {
        _batches.Dispose();
        _stop.Dispose();
    }

    private void Tell(Action<IListener> message) => Add(message);

    private void Add(object entry)
    {
        _batch.Add(entry);
        if (_batch.Count >= BatchSize)
        {
            Flush();
        }
    }

    private void Flush()
    {
        _batches.Add(_batch, Cancellation);
        _batch = new(BatchSize);
    }

    private void Fill(Func<IListener, IEnumerable<T>> read)
    {
        try
        {
            try
            {
                foreach (T item in read(this))
                {
                    Add(item);
                }
            }
            finally
            {
                // What was read before a failure is still delivered.
                Flush();
            }
        }
        finally
        {
            _batches.CompleteAdding();
        }
    }
}
