namespace Bullpen;

/// <summary>The cache's counters at one moment, under Hibernate's names.</summary>
public sealed class CacheStatistics
{
    internal CacheStatistics(IReadOnlyList<RegionInfo> regions) => Regions = regions;

    /// <summary>The <see cref="NodeInfo.Name"/> of the node that they describe. Each node counts for itself.</summary>
    public string Node { get; internal init; } = "";

    /// <summary>Whether the counters are running.</summary>
    [Total(Total.Largest)]
    public bool Enabled { get; internal init; }

    /// <summary>When counting began, or was last reset.</summary>
    [Total(Total.Smallest)]
    public DateTimeOffset StartTime { get; internal init; }

    /// <summary>Hits on entities and collections.</summary>
    public long SecondLevelCacheHitCount => Sum(region => region.Hits, RegionKind.Entity, RegionKind.Collection);

    /// <summary>Misses on entities and collections.</summary>
    public long SecondLevelCacheMissCount => Sum(region => region.Misses, RegionKind.Entity, RegionKind.Collection);

    /// <summary>Entities and collections stored.</summary>
    public long SecondLevelCachePutCount => Sum(region => region.Puts, RegionKind.Entity, RegionKind.Collection);

    /// <summary>Hits on natural ids.</summary>
    public long NaturalIdCacheHitCount => Sum(region => region.Hits, RegionKind.NaturalId);

    /// <summary>Misses on natural ids.</summary>
    public long NaturalIdCacheMissCount => Sum(region => region.Misses, RegionKind.NaturalId);

    /// <summary>Natural ids stored.</summary>
    public long NaturalIdCachePutCount => Sum(region => region.Puts, RegionKind.NaturalId);

    /// <summary>Hits on queries.</summary>
    public long QueryCacheHitCount => Sum(region => region.Hits, RegionKind.Query);

    /// <summary>Misses on queries.</summary>
    public long QueryCacheMissCount => Sum(region => region.Misses, RegionKind.Query);

    /// <summary>Query results stored.</summary>
    public long QueryCachePutCount => Sum(region => region.Puts, RegionKind.Query);

    /// <summary>Contexts that began to read or write; a pooled one counts for each use.</summary>
    public long ContextOpenCount { get; internal init; }

    /// <summary>Those of them that were disposed or returned to their pool.</summary>
    public long ContextCloseCount { get; internal init; }

    /// <summary>Calls to <c>SaveChanges</c> that had something to save.</summary>
    public long SaveCount { get; internal init; }

    /// <summary>Connections opened.</summary>
    public long ConnectionCount { get; internal init; }

    /// <summary>Transactions begun or joined, those of <c>SaveChanges</c> included.</summary>
    public long TransactionCount { get; internal init; }

    /// <summary>Transactions committed through EF.</summary>
    public long CommitCount { get; internal init; }

    /// <summary>Commands sent to the database; a batch is one.</summary>
    public long StatementCount { get; internal init; }

    /// <summary>Statements that hits made needless; at least one for a computed value.</summary>
    public long AvoidedStatementCount { get; internal init; }

    /// <summary>Saves that met a concurrency conflict.</summary>
    public long OptimisticFailureCount { get; internal init; }

    /// <summary>LINQ queries compiled.</summary>
    public long QueryCompilationCount { get; internal init; }

    /// <summary>LINQ queries that ran on the database.</summary>
    public long QueryExecutionCount { get; internal init; }

    /// <summary>Reads that went straight to the database.</summary>
    public long BypassCount { get; internal init; }

    /// <summary>Saves and statements that set update stamps.</summary>
    public long UpdateStampPutCount { get; internal init; }

    /// <summary>Entries that audits compared with the database.</summary>
    public long AuditCheckedCount { get; internal init; }

    /// <summary>Those of them that differed.</summary>
    public long AuditStaleCount { get; internal init; }

    /// <summary>Time spent opening connections.</summary>
    public TimeSpan ConnectionTime { get; internal init; }

    /// <summary>Time spent waiting for the first answer to statements.</summary>
    public TimeSpan StatementTime { get; internal init; }

    /// <summary>Entries that a read checked against the update stamps.</summary>
    public long UpdateStampCheckCount => Regions.Sum(region => region.Hits) + UpdateStampRejectionCount;

    /// <summary>Those of them that a write had ended.</summary>
    public long UpdateStampRejectionCount { get; internal init; }

    /// <summary>Events that a listener was too slow to take.</summary>
    public long DroppedEventCount { get; internal init; }

    /// <summary>The query that took longest on the database.</summary>
    [Total(Total.Largest, By = nameof(SlowestQueryTime))]
    public string? SlowestQuery { get; internal init; }

    /// <summary>How long it took.</summary>
    [Total(Total.Largest)]
    public TimeSpan SlowestQueryTime { get; internal init; }

    /// <summary>Each entity type that was read or written.</summary>
    public IReadOnlyList<EntityInfo> Entities { get; internal init; } = [];

    /// <summary>Each collection that was loaded or changed.</summary>
    public IReadOnlyList<LookupInfo> Collections { get; internal init; } = [];

    /// <summary>Each natural id or unique key that was looked up.</summary>
    public IReadOnlyList<LookupInfo> NaturalIds { get; internal init; } = [];

    /// <summary>Every region, ordered by name.</summary>
    public IReadOnlyList<RegionInfo> Regions { get; }

    private long Sum(Func<RegionInfo, long> counter, params RegionKind[] kinds) =>
        Regions.Where(region => kinds.Contains(region.Kind)).Sum(counter);
}
