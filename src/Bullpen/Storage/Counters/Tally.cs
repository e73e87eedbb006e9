using System.Collections.Concurrent;

namespace Bullpen.Storage;

/// <summary>A full set of figures: the cache's own, or those of one context that counts for itself.</summary>
internal sealed class Tally(TimeProvider time, bool isShared)
{
    private readonly ConcurrentDictionary<Region, Counters<RegionEvent>> _regions = new();
    private readonly ConcurrentDictionary<Region, MissFigures> _misses = new();
    private readonly ConcurrentDictionary<string, Counters<EntityEvent>> _entities = new();
    private readonly ConcurrentDictionary<(RegionKind Kind, string Name), Counters<LookupEvent>> _lookups = new();
    private readonly Lock _gate = new();
    private TimedQuery? _slowest;
    private DateTimeOffset _startTime = time.GetUtcNow();

    public bool IsShared { get; } = isShared;

    public Counters<TotalEvent> Totals { get; } = new();

    public QueryTable Queries { get; } = new();

    /// <summary>The statements that invalidated a whole database.</summary>
    public QueryTable RawWrites { get; } = new();

    public Counters<RegionEvent> Of(Region region) => IsShared ? region.Counters : _regions.GetOrAdd(region, static _ => new());

    public MissFigures MissesOf(Region region) => IsShared ? region.Misses : _misses.GetOrAdd(region, static _ => new());

    public Counters<EntityEvent> OfEntity(string name) => _entities.GetOrAdd(name, static _ => new());

    public Counters<LookupEvent> OfLookup(RegionKind kind, string name) => _lookups.GetOrAdd((kind, name), static _ => new());

    /// <summary>Kept apart from the table of queries, which may drop a slow but rare one.</summary>
    public void NoteTime(string query, TimeSpan taken)
    {
        if (_slowest?.Time >= taken)
        {
            return;
        }

        lock (_gate)
        {
            if (_slowest is not { } slowest || slowest.Time < taken)
            {
                _slowest = new TimedQuery(query, taken);
            }
        }
    }

    public RegionInfo Describe(Region region)
    {
        var counters = Of(region);
        var limits = region.Limits;
        var onDisk = region.Disk?.SizeOf(region) ?? default;
        return new()
        {
            Name = region.Name,
            Kind = region.Kind,
            Entries = region.Count,
            Bytes = region.Bytes,
            DiskEntries = onDisk.Entries,
            DiskBytes = onDisk.Bytes,
            DiskHits = counters[RegionEvent.DiskHit],
            SharedHits = counters[RegionEvent.SharedHit],
            Hits = counters[RegionEvent.Hit],
            Misses = counters[RegionEvent.Miss],
            MissCauses = MissesOf(region).ByCause(),
            InvalidatedBy = MissesOf(region).Writes(),
            Puts = counters[RegionEvent.Put],
            RefusedFills = counters[RegionEvent.RefusedFill],
            StoreFailures = counters[RegionEvent.StoreFailure],
            Removals = Enum.GetValues<RemovalCause>().ToDictionary(cause => cause, cause => counters[RegionEvents.For(cause)]),
            MaxEntries = limits.MaxEntries,
            MaxBytes = limits.MaxBytes == 0 ? null : limits.MaxBytes,
            TimeToLive = limits.Eternal ? null : limits.TimeToLive,
            TimeToIdle = limits.Eternal || limits.TimeToIdle == TimeSpan.Zero ? null : limits.TimeToIdle,
            Eternal = limits.Eternal,
            Eviction = limits.Eviction,
            MaxDiskEntries = limits.MaxDiskEntries == 0 ? null : limits.MaxDiskEntries,
            MaxDiskBytes = limits.MaxDiskBytes == 0 ? null : limits.MaxDiskBytes,
            Shared = limits.Shared,
        };
    }

    public CacheStatistics Describe(RegionSet regions)
    {
        var slowest = _slowest;
        IReadOnlyList<RegionInfo> described = [.. regions.All.Select(Describe)];
        return new CacheStatistics(described)
        {
            Node = regions.NodeName,
            Enabled = !IsShared || regions.CountsEvents,
            StartTime = _startTime,
            ContextOpenCount = Totals[TotalEvent.ContextOpened],
            ContextCloseCount = Totals[TotalEvent.ContextClosed],
            SaveCount = Totals[TotalEvent.Save],
            ConnectionCount = Totals[TotalEvent.Connection],
            TransactionCount = Totals[TotalEvent.Transaction],
            CommitCount = Totals[TotalEvent.Commit],
            StatementCount = Totals[TotalEvent.Statement],
            AvoidedStatementCount = described.Sum(region => region.Hits) + Totals[TotalEvent.FurtherStatementSaved],
            OptimisticFailureCount = Totals[TotalEvent.OptimisticFailure],
            QueryCompilationCount = Totals[TotalEvent.Compilation],
            QueryExecutionCount = Totals[TotalEvent.QueryExecution],
            BypassCount = Totals[TotalEvent.Bypass],
            UpdateStampPutCount = Totals[TotalEvent.Invalidation],
            AuditCheckedCount = Totals[TotalEvent.Audited],
            AuditStaleCount = Totals[TotalEvent.AuditedStale],
            ConnectionTime = new TimeSpan(Totals[TotalEvent.ConnectionTicks]),
            StatementTime = new TimeSpan(Totals[TotalEvent.StatementTicks]),
            UpdateStampRejectionCount = regions.All.Sum(region => Of(region)[RegionEvent.StaleFound]),
            DroppedEventCount = IsShared ? regions.Listeners.Dropped : 0,
            SlowestQuery = slowest?.Text,
            SlowestQueryTime = slowest?.Time ?? TimeSpan.Zero,
            Entities = Entities(),
            Collections = Lookups(RegionKind.Collection),
            NaturalIds = Lookups(RegionKind.NaturalId),
        };
    }

    /// <summary>Zeroes counters in place, since plans keep references to them.</summary>
    public void Reset(RegionSet regions)
    {
        Totals.Reset();
        Queries.Reset();
        RawWrites.Reset();
        regions.Listeners.ResetDropped();
        foreach (var region in regions.All)
        {
            Of(region).Reset();
            MissesOf(region).Reset();
        }

        foreach (var counters in _entities.Values)
        {
            counters.Reset();
        }

        foreach (var counters in _lookups.Values)
        {
            counters.Reset();
        }

        _slowest = null;
        _startTime = time.GetUtcNow();
    }

    private static EntityInfo Describe(string name, Counters<EntityEvent> counters) => new(name)
    {
        Loads = counters[EntityEvent.Load],
        Fetches = counters[EntityEvent.Fetch],
        OptimisticFailures = counters[EntityEvent.OptimisticFailure],
        Inserts = counters[EntityEvent.Insert],
        Updates = counters[EntityEvent.Update],
        Deletes = counters[EntityEvent.Delete],
    };

    private static LookupInfo Describe(string name, Counters<LookupEvent> counters) => new(name)
    {
        Hits = counters[LookupEvent.Hit],
        Misses = counters[LookupEvent.Miss],
        Puts = counters[LookupEvent.Put],
        Fetches = counters[LookupEvent.Fetch],
        Changes = counters[LookupEvent.Change],
    };

    private IReadOnlyList<EntityInfo> Entities() =>
        [.. _entities.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => Describe(pair.Key, pair.Value))];

    private LookupInfo[] Lookups(RegionKind kind) =>
    [
        .. _lookups
            .Where(pair => pair.Key.Kind == kind)
            .OrderBy(pair => pair.Key.Name, StringComparer.Ordinal)
            .Select(pair => Describe(pair.Key.Name, pair.Value)),
    ];

    private sealed record TimedQuery(string Text, TimeSpan Time);
}
