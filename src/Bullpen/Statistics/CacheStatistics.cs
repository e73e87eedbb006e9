namespace Bullpen;

/// <summary>The cache's counters at one moment, under Hibernate's names.</summary>
public sealed class CacheStatistics
{
    internal CacheStatistics(IReadOnlyList<RegionInfo> regions) => Regions = regions;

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

    /// <summary>Every region, ordered by name.</summary>
    public IReadOnlyList<RegionInfo> Regions { get; }

    private long Sum(Func<RegionInfo, long> counter, params RegionKind[] kinds) => Regions.Where(region => kinds.Contains(region.Kind)).Sum(counter);
}
