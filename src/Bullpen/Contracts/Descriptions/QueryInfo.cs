namespace Bullpen;

/// <summary>How one query has fared.</summary>
public sealed class QueryInfo
{
    internal QueryInfo()
    {
    }

    /// <summary>Its SQL without parameter values; for a look-up by key or a computed value, a description.</summary>
    [Total(Total.Key)]
    public string Query { get; internal init; } = "";

    /// <summary>Reads answered from the cache.</summary>
    [Total(Total.Rank)]
    public long Hits { get; internal init; }

    /// <summary>Reads that looked in the cache, then went to the database.</summary>
    public long Misses { get; internal init; }

    /// <summary>Reads that went straight to the database.</summary>
    public long Bypasses { get; internal init; }

    /// <summary>Results stored.</summary>
    public long Puts { get; internal init; }

    /// <summary>Times it ran on the database.</summary>
    [Total(Total.Rank)]
    public long Executions { get; internal init; }

    /// <summary>Rows that those runs read.</summary>
    public long Rows { get; internal init; }

    /// <summary>Their mean time, from sending to the last row.</summary>
    [Total(Total.Mean, By = nameof(Executions))]
    public TimeSpan MeanTime { get; internal init; }

    /// <summary>Their longest time.</summary>
    [Total(Total.Largest)]
    public TimeSpan MaxTime { get; internal init; }

    /// <summary>Why its latest read of the database was not stored, or null if it was.</summary>
    public string? Reason { get; internal init; }

    /// <summary>How much of each table its results depend on. Empty for a computed value, and until it has reached the database.</summary>
    public IReadOnlyList<TableDependency> Dependencies { get; internal init; } = [];

    /// <summary>Its misses, by cause.</summary>
    public IReadOnlyDictionary<MissCause, long> MissCauses { get; internal init; } = new Dictionary<MissCause, long>();

    /// <summary>The writes behind its <see cref="MissCause.Invalidated"/> misses, most costly first. At most 16.</summary>
    public IReadOnlyList<WriteInfo> InvalidatedBy { get; internal init; } = [];

    /// <summary>What <c>TagWith</c> or <c>TagWithCallSite</c> says of it. At most 8.</summary>
    public IReadOnlyList<string> Tags { get; internal init; } = [];

    /// <summary>The routes whose requests sent it to the database, in a host that calls <c>MapBullpen</c>. At most 8.</summary>
    public IReadOnlyList<string> Endpoints { get; internal init; } = [];

    /// <summary>Those of the bypasses that were part of a computed value, or came while the whole cache was not serving.</summary>
    internal long ExcusedBypasses { get; init; }
}
