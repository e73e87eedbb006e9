namespace Bullpen;

/// <summary>The figures of one context, from when they were asked for until it is disposed or returned to its pool.</summary>
public sealed class ContextStatistics
{
    private readonly Func<TimeSpan> _cacheTime;
    private readonly Func<CacheStatistics> _statistics;
    private readonly Func<IReadOnlyList<QueryInfo>> _queries;

    internal ContextStatistics(Func<TimeSpan> cacheTime, Func<CacheStatistics> statistics, Func<IReadOnlyList<QueryInfo>> queries)
    {
        _cacheTime = cacheTime;
        _statistics = statistics;
        _queries = queries;
    }

    /// <summary>The time it spent looking in the cache and filling it. Shaping rows into objects is EF's, and not counted.</summary>
    public TimeSpan CacheTime => _cacheTime();

    /// <summary>Its counters as they stand. A region's size, limits and removals are not the context's to have.</summary>
    public CacheStatistics GetStatistics() => _statistics();

    /// <summary>The figures of each query that it ran.</summary>
    public IReadOnlyList<QueryInfo> GetQueries() => _queries();
}
