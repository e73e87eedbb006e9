using System.Collections.Concurrent;

namespace Bullpen.Regions;

/// <summary>A bounded map whose reads take no lock. When it is full, entries that were used get a second chance.</summary>
internal sealed class MemoryStore(int maxEntries)
{
    private readonly Lock _gate = new();
    private volatile ConcurrentDictionary<CacheKey, CacheEntry> _entries = new();
    private Queue<CacheEntry> _order = new();

    public int Count { get; private set; }

    public long Bytes { get; private set; }

    public IEnumerable<CacheEntry> Entries => _entries.Select(pair => pair.Value);

    public CacheEntry? Get(in CacheKey key) => _entries.GetValueOrDefault(key);

    public void Put(CacheEntry entry)
    {
        lock (_gate)
        {
            if (Get(entry.Key) is { } old)
            {
                Count--;
                Bytes -= old.Bytes;
            }

            while (Count >= maxEntries)
            {
                EvictOne();
            }

            _entries[entry.Key] = entry;
            _order.Enqueue(entry);
            Count++;
            Bytes += entry.Bytes;

            // Replaced and removed entries stay queued until here.
            if (_order.Count > (2 * Count) + 16)
            {
                _order = new(_order.Where(queued => Get(queued.Key) == queued));
            }
        }
    }

    public bool Remove(CacheEntry entry)
    {
        lock (_gate)
        {
            if (!_entries.TryRemove(KeyValuePair.Create(entry.Key, entry)))
            {
                return false;
            }

            Count--;
            Bytes -= entry.Bytes;
            return true;
        }
    }

    /// <summary>Drops the tables whole, so that the cost does not grow with the entries.</summary>
    public int Clear()
    {
        lock (_gate)
        {
            var removed = Count;
            (_entries, _order, Count, Bytes) = (new(), new(), 0, 0);
            return removed;
        }
    }

    private void EvictOne()
    {
        // Bounded, or readers that keep every entry in use could hold the writer here.
        for (var chances = _order.Count; chances > 0 && _order.Peek().WasUsed; chances--)
        {
            var used = _order.Dequeue();
            used.WasUsed = false;
            _order.Enqueue(used);
        }

        Remove(_order.Dequeue());
    }
}
