namespace Bullpen.Storage;

/// <summary>
/// The built-in store. A hit only writes a rank into its entry, and mostly not even that, so it
/// takes no lock and needs no list to reorder. Eviction pays instead: now and then it scans for
/// the lowest ranks, and takes its victims from those that have not been used since.
/// </summary>
internal sealed class MemoryStore(EvictionPolicy policy) : ICacheStore
{
    // A scan picks this share of the entries, so each eviction pays for this many looks.
    private const int ScanShare = 32;

    // By age, no newcomer can be a better victim than one already picked, so a scan may pick more at no loss.
    private const int ScanShareByAge = 8;
    private const int MaxUses = 255;

    private readonly EntryTable _table = new();
    private readonly Stack<(CacheEntry Entry, int Rank)> _victims = new();
    private volatile EvictionPolicy _policy = policy;
    private UseHistory? _history;
    private int _tick;
    private long _putsSinceAging;

    public IEnumerable<CacheEntry> Entries => _table.Entries;

    /// <summary>Set under the same lock as the other changes.</summary>
    public EvictionPolicy Policy
    {
        get => _policy;
        set
        {
            if (_policy != value)
            {
                _policy = value;
                _history = null;
                _victims.Clear();
                foreach (var entry in Entries.OrderBy(entry => value == EvictionPolicy.Fifo ? entry.CreatedAt : entry.UsedAt))
                {
                    entry.Rank = value == EvictionPolicy.Lfu ? 1 : ++_tick;
                }
            }
        }
    }

    public CacheEntry? Find(in CacheKey key, bool isUse)
    {
        var entry = _table.Find(key);
        if (entry is null || !isUse)
        {
            return entry;
        }

        // An entry among the most recent needs no promotion, which keeps hot keys from writing shared memory.
        if (_policy == EvictionPolicy.Lru && _tick - entry.Rank > _table.Count / ScanShare)
        {
            entry.Rank = ++_tick;
        }
        else if (_policy == EvictionPolicy.Lfu && entry.Rank < MaxUses)
        {
            entry.Rank++;
        }

        return entry;
    }

    public CacheEntry? Put(CacheEntry entry)
    {
        entry.Rank = _policy == EvictionPolicy.Lfu ? RankFromHistory(entry) : ++_tick;
        var replaced = _table.Put(entry);
        if (_policy == EvictionPolicy.Lfu)
        {
            entry.Rank = replaced?.Rank ?? entry.Rank;
            AgeNowAndThen();
        }

        return replaced;
    }

    public bool Remove(CacheEntry entry)
    {
        // A picked victim would otherwise stay in memory until the next eviction.
        if (_table.Count <= 2 * _victims.Count)
        {
            _victims.Clear();
        }

        return Take(entry);
    }

    public CacheEntry? Evict()
    {
        for (var scans = 0; _table.Count > 0; scans++)
        {
            while (_victims.TryPop(out var victim))
            {
                // Readers that keep every entry in use would make this loop endless, so after two scans a used victim goes too.
                if ((victim.Entry.Rank == victim.Rank || scans > 1) && Take(victim.Entry))
                {
                    return victim.Entry;
                }
            }

            PickVictims();
        }

        return null;
    }

    public void Clear()
    {
        _table.Clear();
        _victims.Clear();
    }

    private int RankFromHistory(CacheEntry entry) => Math.Min(MaxUses, 1 + (_history?.Recall(entry.Key) ?? 0));

    private bool Take(CacheEntry entry)
    {
        var taken = _table.Remove(entry);
        if (taken && _policy == EvictionPolicy.Lfu)
        {
            if (_history is null || !_history.Suits(_table.Count))
            {
                _history = new UseHistory(_table.Count);
            }

            _history.Remember(entry.Key, entry.Rank);
        }

        return taken;
    }

    private void PickVictims()
    {
        var wanted = Math.Max(1, _table.Count / (_policy == EvictionPolicy.Lfu ? ScanShare : ScanShareByAge));
        var tick = _tick;

        // The queue's head is the best of those picked so far, and the first to give way. Ticks wrap, so they compare by age.
        var picked = new PriorityQueue<(CacheEntry, int), long>(wanted + 1);
        foreach (var entry in Entries)
        {
            var rank = entry.Rank;
            var unwanted = _policy == EvictionPolicy.Lfu ? -(((long)rank << 48) + entry.UsedAt) : tick - rank;
            if (picked.Count < wanted)
            {
                picked.Enqueue((entry, rank), unwanted);
            }
            else
            {
                picked.EnqueueDequeue((entry, rank), unwanted);
            }
        }

        while (picked.TryDequeue(out var victim, out _))
        {
            _victims.Push(victim);
        }
    }

    // Halving lets what was once popular make way for what is popular now.
    private void AgeNowAndThen()
    {
        _putsSinceAging++;
        if (_putsSinceAging < 8L * Math.Max(_table.Count, 16))
        {
            return;
        }

        _putsSinceAging = 0;
        _history?.Halve();
        _victims.Clear();
        foreach (var entry in Entries)
        {
            entry.Rank /= 2;
        }
    }
}
