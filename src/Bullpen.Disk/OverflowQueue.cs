using Bullpen.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Disk;

/// <summary>
/// Carries entries from the requests that evict them to the thread that writes them. When it is full, an entry is
/// dropped.
/// </summary>
internal sealed class OverflowQueue : IDisposable
{
    public const int MaxBytes = 16 * 1024 * 1024;

    // A reader of the region waits for one batch at most.
    public const int BatchSize = 64;

    // Entries are found while they wait, so gathering a batch costs no hit.
    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(5);

    private readonly ManualResetEventSlim _hasWork = new(initialState: false, spinCount: 0);
    private readonly Lock _gate = new();
    private readonly Lock _writing = new();
    private readonly ILogger _logger;
    private List<(DiskRegion Region, CacheEntry Entry)> _queue = [];
    private long _bytes;
    private int _hasDropped;
    private volatile bool _isDisposed;

    public OverflowQueue(ILogger logger)
    {
        _logger = logger;
        new Thread(Run) { IsBackground = true, Name = "Bullpen disk" }.UnsafeStart();
    }

    public void Add(DiskRegion region, CacheEntry entry)
    {
        if (_isDisposed || Volatile.Read(ref _bytes) >= MaxBytes)
        {
            Interlocked.CompareExchange(ref _hasDropped, 1, 0);
            return;
        }

        Interlocked.Add(ref _bytes, entry.Bytes);
        region.Expect(entry);
        lock (_gate)
        {
            _queue.Add((region, entry));
        }

        _hasWork.Set();
    }

    /// <summary>Writes what is queued, on the caller's thread, unless another is still writing after this long.</summary>
    public void Flush(TimeSpan patience)
    {
        if (!_writing.TryEnter(patience))
        {
            return;
        }

        try
        {
            foreach (var entries in TakeAll().GroupBy(item => item.Region, item => item.Entry))
            {
                foreach (var batch in entries.Chunk(BatchSize))
                {
                    entries.Key.Write(batch);
                }

                // The bytes count until here, since the list keeps all of the region's entries alive.
                Interlocked.Add(ref _bytes, -entries.Sum(entry => (long)entry.Bytes));
            }
        }
        finally
        {
            _writing.Exit();
        }

        // A drop happens under a region's lock, where nothing may be logged. So the first one is logged here.
        if (Interlocked.CompareExchange(ref _hasDropped, 2, 1) == 1)
        {
            DiskLog.Behind(_logger);
        }
    }

    // The event is left to the collector, since a request may still set it.
    public void Dispose()
    {
        _isDisposed = true;
        _hasWork.Set();
    }

    private List<(DiskRegion Region, CacheEntry Entry)> TakeAll()
    {
        lock (_gate)
        {
            var taken = _queue;
            _queue = [];
            return taken;
        }
    }

    private void Run()
    {
        while (!_isDisposed)
        {
            _hasWork.Wait();
            Thread.Sleep(Gathering);
            _hasWork.Reset();
            Flush(Timeout.InfiniteTimeSpan);
        }
    }
}
