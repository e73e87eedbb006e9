using Bullpen.Coherence;
using Bullpen.Statistics;

namespace Bullpen.Regions;

/// <summary>A named, bounded set of entries. It hands out only those that are current and unexpired.</summary>
internal sealed class Region(RegionSet owner, string name, RegionKind kind, RegionOptions options, Stamps stamps, Clock clock)
{
    private readonly MemoryStore _store = new(options.MaxEntries);
    private readonly KnownPartitions _partitions = new();

    public RegionSet Owner { get; } = owner;

    public string Name { get; } = name;

    public RegionKind Kind { get; } = kind;

    /// <summary>Every entry of the region depends on it, so that emptying also refuses fills in flight.</summary>
    public int Cell { get; } = stamps.NewCell();

    public Counters<RegionEvent> Counters { get; } = new();

    public long ExpiryFor(TimeSpan? lifetime) => clock.Now + (long)(lifetime ?? options.TimeToLive).TotalMilliseconds;

    /// <summary>The entry if it may be served. Touches no counter and no recency.</summary>
    public CacheEntry? Peek(in CacheKey key) => _store.Get(key) is { } entry && IsLive(entry) ? entry : null;

    public void CountHit(CacheEntry entry)
    {
        // Reading first keeps a hot entry's cache line shared between cores.
        if (!entry.WasUsed)
        {
            entry.WasUsed = true;
        }

        Counters.Add(RegionEvent.Hit);
    }

    /// <summary>Stores the entry, unless something it depends on was locked or written since its stamp.</summary>
    public bool Fill(CacheEntry entry)
    {
        if (!entry.IsCurrent(stamps))
        {
            Counters.Add(RegionEvent.RefusedFill);
            return false;
        }

        _partitions.Note(entry.Key);
        _store.Put(entry);
        Counters.Add(RegionEvent.Put);
        return true;
    }

    /// <summary>The live entries for one key of a subject, in every scope.</summary>
    public IEnumerable<CacheEntry> Find(string subject, KeyValues key) => Candidates(subject, key).Where(IsLive);

    public void Remove(string subject, KeyValues key)
    {
        foreach (var entry in Candidates(subject, key))
        {
            _store.Remove(entry);
        }
    }

    public int RemoveWhere(Func<CacheEntry, bool> predicate) => _store.Entries.Where(predicate).Count(_store.Remove);

    public int Clear()
    {
        stamps.Invalidate(Cell);
        return _store.Clear();
    }

    public RegionInfo Describe() => new()
    {
        Name = Name,
        Kind = Kind,
        Entries = _store.Count,
        Bytes = _store.Bytes,
        Hits = Counters[RegionEvent.Hit],
        Misses = Counters[RegionEvent.Miss],
        Puts = Counters[RegionEvent.Put],
        RefusedFills = Counters[RegionEvent.RefusedFill],
        MaxEntries = options.MaxEntries,
        TimeToLive = options.TimeToLive,
    };

    private bool IsLive(CacheEntry entry) => entry.IsCurrent(stamps) && clock.Now < entry.ExpiresAt;

    private IEnumerable<CacheEntry> Candidates(string subject, KeyValues key) =>
        _partitions.KeysFor(subject, key) is { } keys
            ? keys.Select(whole => _store.Get(whole)).OfType<CacheEntry>()
            : _store.Entries.Where(entry => entry.Key.Shape.Subject == subject && entry.Key.Values.StartsWith(key));
}
