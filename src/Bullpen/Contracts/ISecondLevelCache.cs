using Microsoft.EntityFrameworkCore;

namespace Bullpen;

/// <summary>
/// Looks into the cache and evicts from it. Names match without regard to case, and an unknown one
/// throws <see cref="UnknownCacheNameException"/>. A key is the key's values in order, or their
/// text, with commas between the parts of a composite key. Every eviction covers all databases and
/// tenants, refuses the fills that were in flight, and has reached every node when it returns.
/// </summary>
/// <remarks>For applications to use, and not to implement.</remarks>
public interface ISecondLevelCache
{
    /// <summary>Whether the counters run. Switching them off keeps their values.</summary>
    bool StatisticsEnabled { get; set; }

    /// <summary>Whether a read of this entity would hit. Touches no counter and no recency.</summary>
    bool ContainsEntity(string entity, params object[] key);

    /// <summary>Evicts one entity, and the collections, queries and computed values that contain it.</summary>
    /// <param name="entity">The entity's name, such as <c>Player</c>.</param>
    /// <param name="key">Its primary key.</param>
    /// <param name="withCollections">Also evicts the collections that it owns.</param>
    void EvictEntity(string entity, object[] key, bool withCollections = false);

    /// <summary>Evicts every entity of a type, and all that contains one.</summary>
    /// <returns>How many entries left the type's region.</returns>
    int EvictEntities(string entity);

    /// <summary>Whether loading this collection, such as <c>Team.Players</c>, would hit.</summary>
    bool ContainsCollection(string role, params object[] ownerKey);

    /// <summary>Evicts one owner's collection.</summary>
    void EvictCollection(string role, params object[] ownerKey);

    /// <summary>Empties a region.</summary>
    /// <returns>How many entries left it.</returns>
    int EvictRegion(string region);

    /// <summary>Evicts all that was read for one declared tenant.</summary>
    /// <returns>How many entries left.</returns>
    int EvictTenant(string tenant);

    /// <summary>Empties every region.</summary>
    /// <returns>How many entries left each region, by its name.</returns>
    IReadOnlyDictionary<string, int> EvictAll();

    /// <summary>
    /// Ends all that depends on these tables, after another program has written them. A name that no model
    /// or query has used here is only logged as a warning, since a later query or another node may use it.
    /// </summary>
    void InvalidateTables(params string[] tables);

    /// <summary>Ends all that depends on these tables, whose names a person may have typed.</summary>
    /// <param name="tables">The tables.</param>
    /// <param name="refuseUnknown">Throws for a name that no model or query has used here, and then ends nothing.</param>
    void InvalidateTables(string[] tables, bool refuseUnknown);

    /// <summary>
    /// Returns the stored value, or computes and stores it. The value lasts until something changes
    /// that <paramref name="compute"/> read through EF. Each caller gets its own copy of a mutable value.
    /// </summary>
    /// <param name="context">Decides the database, tenant, query-filter values and transaction that the value belongs to.</param>
    /// <param name="region">The region's name.</param>
    /// <param name="key">A number, text, or a tuple or record of such values.</param>
    /// <param name="compute">Reads through a context that uses this cache, and writes nothing.</param>
    T GetOrCompute<T>(DbContext context, string region, object key, Func<T> compute);

    /// <inheritdoc cref="GetOrCompute"/>
    ValueTask<T> GetOrComputeAsync<T>(
        DbContext context,
        string region,
        object key,
        Func<CancellationToken, Task<T>> compute,
        CancellationToken cancellationToken = default);

    /// <summary>
    /// Stores a value for <see cref="GetOrCompute"/> to find. The cache cannot see how it was made,
    /// so it lasts until it expires, is evicted, or one of <paramref name="tables"/> is written.
    /// </summary>
    /// <returns>False if it could not be stored, as inside a transaction that has written. The old value is gone either way.</returns>
    bool PutValue<T>(DbContext context, string region, object key, T value, params string[] tables);

    /// <summary>Evicts a computed value.</summary>
    void EvictValue(string region, object key);

    /// <summary>This node, then the others that it knows of.</summary>
    IReadOnlyList<NodeInfo> GetNodes();

    /// <summary>Every region, ordered by name.</summary>
    IReadOnlyList<RegionInfo> GetRegions();

    /// <summary>One region.</summary>
    RegionInfo GetRegion(string region);

    /// <summary>A page of the entries that a region can serve now, oldest first.</summary>
    KeyPage GetKeys(string region, int skip = 0, int take = 100);

    /// <summary>Lays the settings that are not null over the region's. When it returns, the region is within them.</summary>
    /// <exception cref="ArgumentException">A value is out of range; nothing has changed.</exception>
    /// <exception cref="InvalidOperationException"><see cref="BullpenOptions.AllowLiveChanges"/> is false.</exception>
    RegionInfo ConfigureRegion(string region, RegionOptions change);

    /// <summary>
    /// Calls the listener for each put and removal, in order, on a thread of its own, until the
    /// result is disposed. Events that it is too slow to take are dropped and counted.
    /// </summary>
    IDisposable Listen(Action<CacheEvent> listener);

    /// <summary>The figures of each query, busiest first, with why it is not cached.</summary>
    IReadOnlyList<QueryInfo> GetQueries();

    /// <summary>The counters as they stand.</summary>
    CacheStatistics GetStatistics();

    /// <summary>Sets every counter to zero. Entries stay.</summary>
    void ResetStatistics();

    /// <summary>Writes a summary of the counters to the log.</summary>
    void LogStatistics();

    /// <summary>Starts counting for one context, whether or not the cache's own counters run.</summary>
    ContextStatistics Observe(DbContext context);

    /// <summary>What the counters suggest changing.</summary>
    IReadOnlyList<Advice> GetAdvice();

    /// <summary>
    /// Compares a random sample of entities, natural ids and one-to-many collections with the
    /// database, and evicts those that differ, with all that contains them.
    /// </summary>
    /// <param name="sampleSize">How many entries; <see cref="AuditOptions.SampleSize"/> by default.</param>
    /// <param name="context">Reads as this context's tenant; by default as each context that the application registered.</param>
    /// <param name="cancellationToken">Stops the audit.</param>
    Task<AuditResult> AuditAsync(int? sampleSize = null, DbContext? context = null, CancellationToken cancellationToken = default);
}
