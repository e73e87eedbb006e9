using Bullpen.Coherence;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.Operations;

internal sealed class SecondLevelCache(ApplicationContexts contexts, Evictor evictor, Auditor auditor, LiveSettings settings)
    : ISecondLevelCache
{
    private readonly CacheCore _cache = contexts.Link.Cache;
    private readonly NamedEntries _entries = new(contexts);
    private readonly ComputedValues _values = new(contexts.Link.Cache);

    public bool StatisticsEnabled
    {
        get => _cache.Regions.CountsEvents;
        set => _cache.Regions.CountsEvents = value;
    }

    // Listing the models is what makes their regions.
    private RegionSet Regions
    {
        get
        {
            _ = contexts.Models;
            return _cache.Regions;
        }
    }

    public bool ContainsEntity(string entity, params object[] key) =>
        _entries.Entities(entity).Any(found => _entries.Contains(found.Lookup, key));

    public void EvictEntity(string entity, object[] key, bool withCollections = false) =>
        evictor.Run(
            eviction => _entries.Entities(entity).ForEach(
                found => _entries.EvictEntity(eviction, found.Model, found.Lookup, key, withCollections)));

    public int EvictEntities(string entity) =>
        evictor.Run(eviction => _entries.Entities(entity).Sum(found => _entries.EvictEntities(eviction, found.Model, found.Lookup)));

    public bool ContainsCollection(string role, params object[] ownerKey) =>
        _entries.Collections(role).Any(found => _entries.Contains(found.Lookup, ownerKey));

    public void EvictCollection(string role, params object[] ownerKey) =>
        evictor.Run(eviction => _entries.Collections(role).ForEach(found => _entries.EvictCollection(eviction, found.Lookup, ownerKey)));

    public int EvictRegion(string region) => evictor.Run(eviction => _entries.EvictRegion(eviction, Regions.Require(region)));

    public int EvictTenant(string tenant) => evictor.Run(eviction =>
    {
        ArgumentNullException.ThrowIfNull(tenant);
        eviction.Add(Stamps.TenantCell(tenant));
        return Regions.All.Sum(region => region.RemoveWhere(entry => entry.Key.Scope.Tenant == tenant));
    });

    public IReadOnlyDictionary<string, int> EvictAll() => evictor.Run(eviction =>
    {
        eviction.Add(Stamps.Everything);
        return Regions.All.ToDictionary(region => region.Name, region => region.Clear(), StringComparer.OrdinalIgnoreCase);
    });

    public void InvalidateTables(params string[] tables) => InvalidateTables(tables, refuseUnknown: false);

    public void InvalidateTables(string[] tables, bool refuseUnknown) =>
        evictor.Run(eviction => _entries.InvalidateTables(eviction, tables, refuseUnknown));

    public T GetOrCompute<T>(DbContext context, string region, object key, Func<T> compute)
    {
        ArgumentNullException.ThrowIfNull(compute);
        return Synchronous.Result(
            _values.GetOrComputeAsync(context, region, key, compute, static (run, _) => new ValueTask<T>(run()), async: false, default));
    }

    public ValueTask<T> GetOrComputeAsync<T>(
        DbContext context,
        string region,
        object key,
        Func<CancellationToken, Task<T>> compute,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(compute);
        return _values.GetOrComputeAsync(
            context, region, key, compute, static (run, token) => new ValueTask<T>(run(token)), async: true, cancellationToken);
    }

    public bool PutValue<T>(DbContext context, string region, object key, T value, params string[] tables) =>
        _values.Put(context, region, key, value, tables, evictOld: () => EvictValue(region, key));

    public void EvictValue(string region, object key) => evictor.Run(eviction => _values.Evict(eviction, region, key));

    public IReadOnlyList<NodeInfo> GetNodes() => _cache.DescribeNodes();

    public IReadOnlyList<RegionInfo> GetRegions() => [.. Regions.All.Select(_cache.Tally.Describe)];

    public RegionInfo GetRegion(string region) => _cache.Tally.Describe(Regions.Require(region));

    public KeyPage GetKeys(string region, int skip = 0, int take = 100)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(skip);
        ArgumentOutOfRangeException.ThrowIfNegative(take);
        var entries = Regions.Require(region).LiveEntries.ToList();
        var now = _cache.Clock.Now;
        var page = entries.OrderBy(entry => (entry.CreatedAt, entry.Key.Values.Number, entry.Key.GetHashCode())).Skip(skip).Take(take);
        return new KeyPage([.. page.Select(entry => Describe(entry, now))], entries.Count);
    }

    public RegionInfo ConfigureRegion(string region, RegionOptions change)
    {
        settings.Change(Regions.Require(region), change);
        return GetRegion(region);
    }

    public IDisposable Listen(Action<CacheEvent> listener)
    {
        ArgumentNullException.ThrowIfNull(listener);
        return _cache.Regions.Listeners.Add(listener);
    }

    public IReadOnlyList<QueryInfo> GetQueries() => _cache.Tally.Queries.Describe();

    public CacheStatistics GetStatistics() => _cache.Tally.Describe(Regions);

    public void ResetStatistics() => _cache.Tally.Reset(_cache.Regions);

    public void LogStatistics() => Log.Statistics(_cache.Logger, GetStatistics());

    public ContextStatistics Observe(DbContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        var tally = CacheSession.Require(context, _cache)?.Meter.Observe() ?? new Tally(_cache.Time, isShared: false);
        return new ContextStatistics(
            () => new TimeSpan(tally.Totals[TotalEvent.CacheTicks]), () => tally.Describe(_cache.Regions), tally.Queries.Describe);
    }

    public IReadOnlyList<Advice> GetAdvice() =>
    [
        .. Advisor.Advise(GetStatistics(), _cache.Tally, _cache.Regions.MaxBytes, settings.Prefix),
        .. CatalogAdvice.Of(_cache.Catalogs, contexts.Models),
    ];

    public Task<AuditResult> AuditAsync(int? sampleSize = null, DbContext? context = null, CancellationToken cancellationToken = default) =>
        auditor.RunAsync(sampleSize, context, cancellationToken);

    private static KeyInfo Describe(CacheEntry entry, long now) =>
        new(entry.Key.ToString(), entry.Key.Scope.Tenant, TimeSpan.FromMilliseconds(now - entry.CreatedAt), entry.Bytes);
}
