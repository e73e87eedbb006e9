using Bullpen.Coherence;
using Bullpen.Contracts;

namespace Bullpen.Storage;

/// <summary>A named, bounded set of entries. It hands out only those that are current and unexpired.</summary>
internal sealed class Region
{
    private readonly Lock _gate = new();
    private readonly KnownPartitions _partitions = new();
    private readonly Tombstones _tombstones = new();
    private readonly ICacheStore _store;
    private readonly Stamps _stamps;
    private readonly Clock _clock;
    private volatile RegionLimits _limits;

    public Region(RegionSet owner, string name, RegionKind kind, RegionLimits limits)
    {
        Owner = owner;
        Name = name;
        Kind = kind;
        _limits = limits;
        _stamps = owner.Stamps;
        _clock = owner.Clock;
        Cell = _stamps.RegionCell(name);
        _store = owner.CreateStore(this) ?? new MemoryStore(limits.Eviction);
    }

    public RegionSet Owner { get; }

    public string Name { get; }

    public RegionKind Kind { get; }

    /// <summary>Every entry of the region depends on it, so that emptying also refuses fills in flight.</summary>
    public int Cell { get; }

    public Counters<RegionEvent> Counters { get; } = new();

    public MissFigures Misses { get; } = new();

    public RegionLimits Limits => _limits;

    /// <summary>Null unless its entries overflow to disk.</summary>
    public IDiskTier? Disk => _limits.UsesDisk ? Owner.Disk : null;

    /// <summary>Null unless its entries are shared with the other nodes.</summary>
    public ISharedTier? Shared => _limits.Shared ? Owner.Shared : null;

    public bool HasTiers => Disk is not null || Shared is not null;

    /// <summary>What stands for it in a tier.</summary>
    public byte[] Digest => field ??= TierKey.Digest(Name.ToUpperInvariant());

    public int Count { get; private set; }

    public long Bytes { get; private set; }

    public IEnumerable<CacheEntry> LiveEntries => _store.Entries.Where(IsLive);

    /// <summary>The entry if it may be served, counted as a use of it.</summary>
    /// <param name="key">The entry's key.</param>
    /// <param name="ended">Why the entry that it found may not be served.</param>
    public CacheEntry? Use(in CacheKey key, out RemovalCause? ended)
    {
        ended = null;
        if (_store.Find(key, isUse: true) is not { } entry)
        {
            return null;
        }

        var now = _clock.Now;
        ended = WhyDead(entry, now);
        if (ended is not null)
        {
            return null;
        }

        entry.Use(now);
        return entry;
    }

    /// <summary>The entry if it may be served. Touches no counter and no recency.</summary>
    public CacheEntry? Peek(in CacheKey key) => _store.Find(key, isUse: false) is { } entry && IsLive(entry) ? entry : null;

    /// <summary>Why the entry may not be served now, or null.</summary>
    public RemovalCause? WhyDead(CacheEntry entry) => WhyDead(entry, _clock.Now);

    /// <summary>Why a read has missed.</summary>
    /// <param name="key">What it looked for.</param>
    /// <param name="ended">Why an entry that it found, in memory or in a tier, could not be served.</param>
    public Blame WhyMissed(in CacheKey key, RemovalCause? ended) => ended switch
    {
        null => _tombstones.Find(key) ?? _tombstones.TakeUnnamed() ?? new Blame(MissCause.FirstRead),
        RemovalCause.Invalidated when _store.Find(key, isUse: false) is { } entry => BlameFor(entry, RemovalCause.Invalidated),
        RemovalCause.Invalidated => _tombstones.Find(key) ?? new Blame(MissCause.Locked),
        RemovalCause.Expired => new Blame(MissCause.Expired),
        _ => new Blame(MissCause.Evicted),
    };

    /// <summary>Remembers why the region does not hold the entry, for the next read of its key.</summary>
    public void NoteGone(CacheEntry entry, RemovalCause cause) => _tombstones.Add(entry.Key, BlameFor(entry, cause), Count);

    /// <summary>Remembers that a miss has left no entry, for the next read of its key.</summary>
    public void NoteNotStored(in CacheKey key, string refusal)
    {
        // Fill has noted which write that was.
        if (refusal != Reasons.Written)
        {
            _tombstones.Add(key, new Blame(MissCause.NotStored), Count);
        }
    }

    /// <summary>When the entry expires unless it is hit again, in <see cref="Clock"/> milliseconds.</summary>
    public long EndOf(CacheEntry entry) => Math.Min(entry.ExpiresAt(_limits), entry.UsedAt + _limits.IdleMilliseconds);

    /// <summary>Stores the entry, unless something it depends on was locked or written since its stamp.</summary>
    public bool Fill(CacheEntry entry)
    {
        if (!entry.IsCurrent(_stamps))
        {
            NoteGone(entry, RemovalCause.Invalidated);
            return false;
        }

        _partitions.Note(entry.Key);
        lock (_gate)
        {
            // An entry that cannot fit must not empty the region on its way through.
            if (entry.Bytes > Owner.MaxBytes || (_limits.MaxBytes > 0 && entry.Bytes > _limits.MaxBytes))
            {
                return false;
            }

            // Room is made first, so that the newcomer is never its own victim.
            var old = _store.Find(entry.Key, isUse: false);
            Shrink(old is null ? 1 : 0, entry.Bytes - (old?.Bytes ?? 0));
            var replaced = _store.Put(entry);
            if (replaced == entry)
            {
                return false;
            }

            Account(1, entry.Bytes);
            if (replaced is not null)
            {
                Removed(replaced, WhyDead(replaced) ?? RemovalCause.Replaced);
            }

            Owner.Listeners.Put(this, entry);
            Shrink(0, 0);
        }

        Owner.EnforceMaxBytes();
        return true;
    }

    /// <summary>The live entries for one key of a subject, in every scope.</summary>
    public IEnumerable<CacheEntry> Find(string subject, KeyValues key) => Candidates(subject, key).Where(IsLive);

    /// <summary>The whole keys that one key of a subject may have on disk, as far as memory has met their scopes.</summary>
    public IEnumerable<CacheKey> KeysOnDisk(string subject, KeyValues key) =>
        (Disk is null ? null : _partitions.KeysFor(subject, key)) ?? [];

    public void Remove(string subject, KeyValues key)
    {
        Remove(Candidates(subject, key), _ => RemovalCause.Evicted);
        foreach (var whole in KeysOnDisk(subject, key))
        {
            Disk?.Remove(this, whole);
        }
    }

    public int RemoveWhere(Func<CacheEntry, bool> predicate) => Remove(_store.Entries.Where(predicate), _ => RemovalCause.Evicted);

    /// <summary>Frees the entries that have expired, or that a write has ended.</summary>
    public void Sweep()
    {
        var now = _clock.Now;
        Remove(_store.Entries, entry => WhyDead(entry, now));
    }

    public int Clear()
    {
        _stamps.Invalidate(Writer.Eviction, Cell);
        var onDisk = Disk?.Clear(this) ?? 0;
        lock (_gate)
        {
            NoteAllGone();
            var removed = Count;
            _store.Clear();
            Account(-removed, -Bytes);
            Record(RegionEvent.Evicted, removed);
            Owner.Listeners.Cleared(this, removed);
            return (int)Math.Min(int.MaxValue, removed + onDisk);
        }
    }

    /// <summary>Returns once the region is within the new limits.</summary>
    public void Apply(RegionLimits limits)
    {
        lock (_gate)
        {
            _limits = limits;
            (_store as MemoryStore)?.Policy = limits.Eviction;
        }

        Sweep();
        lock (_gate)
        {
            Shrink(0, 0);
        }

        Owner.Disk?.Trim(this);
    }

    /// <summary>False if there was nothing to evict.</summary>
    public bool EvictOne()
    {
        lock (_gate)
        {
            if (_store.Evict() is not { } victim)
            {
                // Only an application's store can have lost entries without saying so.
                Account(-Count, -Bytes);
                return false;
            }

            var ended = WhyDead(victim);
            if (ended is null && Disk is { } disk && TierWrites.MayLeaveMemory(victim))
            {
                disk.Overflow(this, victim);
            }

            NoteGone(victim, ended ?? RemovalCause.Capacity);
            Removed(victim, ended ?? RemovalCause.Capacity);
            return true;
        }
    }

    public void Record(RegionEvent happened, long times = 1)
    {
        if (Owner.CountsEvents)
        {
            Counters.Add(happened, times);
        }
    }

    // An entry that is current after all was kept from its reader by a lock that has gone, or by that reader's own transaction.
    private Blame BlameFor(CacheEntry entry, RemovalCause cause) => cause switch
    {
        RemovalCause.Invalidated => entry.Blame(_stamps) ?? new Blame(MissCause.Locked),
        RemovalCause.Expired => new Blame(MissCause.Expired),
        RemovalCause.Capacity => new Blame(MissCause.PushedOut),
        _ => new Blame(MissCause.Evicted),
    };

    // Emptying a region must not cost more for a larger one, so past a few entries only their number is noted.
    private void NoteAllGone()
    {
        if (Count <= Tombstones.MaxNamedAtOnce)
        {
            foreach (var entry in _store.Entries)
            {
                NoteGone(entry, RemovalCause.Evicted);
            }
        }
        else if (_store.Entries.FirstOrDefault() is { } sample)
        {
            _tombstones.AddUnnamed(BlameFor(sample, RemovalCause.Evicted), Count);
        }
    }

    private bool IsLive(CacheEntry entry) => WhyDead(entry) is null;

    private bool IsExpired(CacheEntry entry, long now)
    {
        var limits = _limits;
        return now >= entry.ExpiresAt(limits) || now - entry.UsedAt >= limits.IdleMilliseconds;
    }

    private RemovalCause? WhyDead(CacheEntry entry, long now)
    {
        if (!entry.IsCurrent(_stamps))
        {
            return RemovalCause.Invalidated;
        }

        return IsExpired(entry, now) ? RemovalCause.Expired : null;
    }

    private bool ExceedsLimits(long entries, long bytes) =>
        entries > _limits.MaxEntries || (_limits.MaxBytes > 0 && bytes > _limits.MaxBytes);

    private void Shrink(int moreEntries, long moreBytes)
    {
        while (Count > 0 && ExceedsLimits((long)Count + moreEntries, Bytes + moreBytes))
        {
            EvictOne();
        }
    }

    private int Remove(IEnumerable<CacheEntry> entries, Func<CacheEntry, RemovalCause?> causeOf)
    {
        var removed = 0;
        foreach (var entry in entries)
        {
            if (causeOf(entry) is { } cause)
            {
                lock (_gate)
                {
                    if (_store.Remove(entry))
                    {
                        NoteGone(entry, cause);
                        Removed(entry, cause);
                        removed++;
                    }
                }
            }
        }

        return removed;
    }

    private void Removed(CacheEntry entry, RemovalCause cause)
    {
        // An application's store may return entries that were never counted. The totals must still end at zero, never below.
        var entries = Math.Min(Count, 1);
        var bytes = Count == 1 ? Bytes : Math.Min(Bytes, entry.Bytes);
        Account(-entries, -bytes);
        Record(RegionEvents.For(cause));
        Owner.Listeners.Removed(this, entry, cause);
    }

    private void Account(int entries, long bytes)
    {
        Count += entries;
        Bytes += bytes;
        Owner.AddBytes(bytes);
    }

    private IEnumerable<CacheEntry> Candidates(string subject, KeyValues key) =>
        _partitions.KeysFor(subject, key) is { } keys
            ? keys.Select(whole => _store.Find(whole, isUse: false)).OfType<CacheEntry>()
            : _store.Entries.Where(entry => entry.Key.Shape.Subject == subject && entry.Key.Values.StartsWith(key));
}
