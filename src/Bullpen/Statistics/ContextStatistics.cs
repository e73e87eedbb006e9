namespace Bullpen;

/// <summary>The figures of one context, from when they were asked for until it is disposed or returned to its pool.</summary>
public sealed class ContextStatistics
{
    private readonly Statistics.Tally _tally;
    private readonly Regions.RegionSet _regions;

    internal ContextStatistics(Statistics.Tally tally, Regions.RegionSet regions) => (_tally, _regions) = (tally, regions);

    /// <summary>The time it spent looking in the cache and filling it. Shaping rows into objects is EF's, and not counted.</summary>
    public TimeSpan CacheTime => new(_tally.Totals[Statistics.TotalEvent.CacheTicks]);

    /// <summary>Its counters as they stand. A region's size, limits and removals are not the context's to have.</summary>
    public CacheStatistics GetStatistics() => _tally.Describe(_regions);

    /// <summary>The figures of each query that it ran.</summary>
    public IReadOnlyList<QueryInfo> GetQueries() => _tally.Queries.Describe();
}
