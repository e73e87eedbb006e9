using Bullpen.Coherence;
using Bullpen.EntityFramework;
using Bullpen.EntityFramework.Reads;
using Bullpen.Regions;
using Microsoft.EntityFrameworkCore;

namespace Bullpen;

internal sealed class SecondLevelCache(Catalog catalog) : ISecondLevelCache
{
    private readonly CacheCore _cache = catalog.Cache;
    private readonly Evictions _evictions = new(catalog);
    private readonly ComputedValues _values = new(catalog.Cache);

    // Listing the models is what makes their regions.
    private RegionSet Regions
    {
        get
        {
            _ = catalog.Models;
            return _cache.Regions;
        }
    }

    public bool ContainsEntity(string entity, params object[] key) => _evictions.Entities(entity).Any(found => _evictions.Contains(found.Lookup, key));

    public void EvictEntity(string entity, object[] key, bool withCollections = false) =>
        _evictions.Entities(entity).ForEach(found => _evictions.EvictEntity(found.Model, found.Lookup, key, withCollections));

    public int EvictEntities(string entity) => _evictions.Entities(entity).Sum(found => _evictions.EvictEntities(found.Model, found.Lookup));

    public bool ContainsCollection(string role, params object[] ownerKey) => _evictions.Collections(role).Any(found => _evictions.Contains(found.Lookup, ownerKey));

    public void EvictCollection(string role, params object[] ownerKey) => _evictions.Collections(role).ForEach(found => _evictions.EvictCollection(found.Lookup, ownerKey));

    public int EvictRegion(string region) => _evictions.EvictRegion(Regions.Require(region));

    public int EvictTenant(string tenant)
    {
        ArgumentNullException.ThrowIfNull(tenant);
        _cache.Stamps.Invalidate(Stamps.TenantCell(tenant));
        return Regions.All.Sum(region => region.RemoveWhere(entry => entry.Key.Scope.Tenant == tenant));
    }

    public IReadOnlyDictionary<string, int> EvictAll()
    {
        _cache.Stamps.Invalidate(Stamps.Everything);
        return Regions.All.ToDictionary(region => region.Name, region => region.Clear(), StringComparer.OrdinalIgnoreCase);
    }

    public void InvalidateTables(params string[] tables) => _evictions.InvalidateTables(tables);

    public T GetOrCompute<T>(DbContext context, string region, object key, Func<T> compute)
    {
        ArgumentNullException.ThrowIfNull(compute);
        return Synchronous.Result(_values.GetOrComputeAsync<T>(context, region, key, _ => new(compute()), async: false, default));
    }

    public ValueTask<T> GetOrComputeAsync<T>(
        DbContext context, string region, object key, Func<CancellationToken, Task<T>> compute, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(compute);
        return _values.GetOrComputeAsync<T>(context, region, key, token => new(compute(token)), async: true, cancellationToken);
    }

    public bool PutValue<T>(DbContext context, string region, object key, T value, params string[] tables) => _values.Put(context, region, key, value, tables);

    public void EvictValue(string region, object key) => _values.Evict(region, key);

    public IReadOnlyList<RegionInfo> GetRegions() => [.. Regions.All.Select(region => region.Describe())];

    public RegionInfo GetRegion(string region) => Regions.Require(region).Describe();

    public IReadOnlyList<QueryInfo> GetQueries() => _cache.Queries.Describe();

    public CacheStatistics GetStatistics() => new(GetRegions());

    public void ResetStatistics()
    {
        foreach (var region in _cache.Regions.All)
        {
            region.Counters.Reset();
        }

        _cache.Queries.Reset();
    }
}
