namespace Bullpen.Disk;

/// <summary>
/// A region's entries between memory and its file, the latest for each key. It gives its room back after a burst,
/// which a concurrent dictionary would not.
/// </summary>
internal sealed class WaitingEntries
{
    private const int KeptCapacity = 1024;

    private readonly Dictionary<CacheKey, CacheEntry> _entries = [];
    private readonly Lock _gate = new();

    public void Add(CacheEntry entry)
    {
        lock (_gate)
        {
            _entries[entry.Key] = entry;
        }
    }

    public CacheEntry? Find(in CacheKey key)
    {
        lock (_gate)
        {
            return _entries.GetValueOrDefault(key);
        }
    }

    public void Remove(in CacheKey key)
    {
        lock (_gate)
        {
            _entries.Remove(key);
        }
    }

    /// <summary>Removes these very entries, and none that has taken the place of one.</summary>
    public void Remove(CacheEntry[] written)
    {
        lock (_gate)
        {
            foreach (var entry in written.Where(entry => _entries.GetValueOrDefault(entry.Key) == entry))
            {
                _entries.Remove(entry.Key);
            }

            if (_entries is { Count: 0, Capacity: > 2 * KeptCapacity })
            {
                _entries.TrimExcess(KeptCapacity);
            }
        }
    }

    /// <summary>Returns how many there were.</summary>
    public int Clear()
    {
        lock (_gate)
        {
            var count = _entries.Count;
            _entries.Clear();
            return count;
        }
    }
}
