using Bullpen.Coherence;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Operations;

/// <summary>Finds and evicts entries by the names in the models.</summary>
internal sealed class NamedEntries(ApplicationContexts contexts)
{
    private readonly CacheCore _cache = contexts.Link.Cache;

    public List<(ModelPolicy Model, Lookup Lookup)> Entities(string name) => Named(RegionKind.Entity, "entity", name);

    public List<(ModelPolicy Model, Lookup Lookup)> Collections(string role) => Named(RegionKind.Collection, "collection", role);

    public bool Contains(Lookup lookup, object[] key)
    {
        var lookupKey = LookupKeys.Parse(lookup, key);
        if (KeyWriter.Of(lookupKey) is not { } values || _cache.Regions.Find(lookup.RegionName) is not { } region)
        {
            return false;
        }

        return region.Find(lookup.Subject, values)
            .Concat(TierSearch.OnDisk(region, lookup, lookupKey, values, _cache))
            .Where(entry => _cache.WhyNoHits(entry.Key.Scope.Database!) is null)
            .Any(entry => lookup.Kind == RegionKind.Collection || entry is RowEntry { Rows.IsEmpty: false });
    }

    public void EvictEntity(Eviction eviction, ModelPolicy model, Lookup lookup, object[] key, bool withCollections)
    {
        var values = LookupKeys.Parse(lookup, key);
        var root = lookup.Target.GetRootType();
        EvictRows(eviction, model, EntityPolicy.OwnTables(root), KeyHash.Of(values));
        Remove(lookup, values);
        foreach (var collection in model.Collections.Where(
            collection => withCollections && collection.Navigation!.DeclaringEntityType.GetRootType() == root))
        {
            // The primary key does not tell the value of an alternate one.
            if (collection.ForeignKey!.PrincipalKey.IsPrimaryKey())
            {
                EvictGroup(eviction, collection, values);
            }
            else
            {
                eviction.Add(_cache.Stamps.RegionCell(collection.RegionName));
                _cache.Regions.Find(collection.RegionName)?.Clear();
            }
        }
    }

    public int EvictEntities(Eviction eviction, ModelPolicy model, Lookup lookup)
    {
        EvictRows(eviction, model, EntityPolicy.OwnTables(lookup.Target), null);
        var region = _cache.Regions.Find(lookup.RegionName);
        var isShared = contexts.Models.SelectMany(other => other.Lookups)
            .Any(other => IsIn(other, region) && other.Subject != lookup.Subject);
        return (isShared ? region?.RemoveWhere(entry => entry.Key.Shape.Subject == lookup.Subject) : region?.Clear()) ?? 0;
    }

    public void EvictCollection(Eviction eviction, Lookup lookup, object[] ownerKey) =>
        EvictGroup(eviction, lookup, LookupKeys.Parse(lookup, ownerKey));

    public int EvictRegion(Eviction eviction, Region region)
    {
        foreach (var model in contexts.Models)
        {
            var tables = model.Lookups.Where(lookup => lookup.Kind == RegionKind.Entity && IsIn(lookup, region))
                .SelectMany(lookup => EntityPolicy.OwnTables(lookup.Target));
            EvictRows(eviction, model, tables, null);
        }

        eviction.Add(region.Cell);
        return region.Clear();
    }

    public void InvalidateTables(Eviction eviction, string[] tables, bool refuseUnknown)
    {
        var names = Annotations.BareNames(tables);
        var models = contexts.Models.ToList();
        var known = models.SelectMany(model => model.TableNames).Concat(_cache.Databases.Listed.SelectMany(database => database.TableNames))
            .Concat(_cache.Catalogs.LastViews.Select(view => view.Catalog).Distinct().SelectMany(catalog => catalog.RelationNames))
            .ToList();
        foreach (var unknown in names.Except(known, StringComparer.OrdinalIgnoreCase))
        {
            if (refuseUnknown)
            {
                throw new UnknownCacheNameException("table", unknown, known);
            }

            Log.UnknownTable(_cache.Logger, unknown);
        }

        foreach (var database in eviction.Databases)
        {
            models.ForEach(
                model => new TableWrites(eviction.Writes, database, model, LockTiming.AtWrite, commitsItself: true).WholeTables(names));
        }
    }

    private static bool IsIn(Lookup lookup, Region? region) => lookup.RegionName.Equals(region?.Name, StringComparison.OrdinalIgnoreCase);

    private static void EvictRows(Eviction eviction, ModelPolicy model, IEnumerable<ITable> tables, ulong? key)
    {
        foreach (var table in tables)
        {
            var keys = model[table].Keys;
            foreach (var cells in eviction.Databases.Select(database => database.Table(table.Name)))
            {
                eviction.AddRow(cells, key is { } row && cells.Agree(keys).HasPrimaryKey(keys.PrimaryKey) ? cells.Row(row) : null);
            }
        }
    }

    private void EvictGroup(Eviction eviction, Lookup lookup, object?[] ownerKey)
    {
        eviction.Add(lookup.OwnerCell(ownerKey));
        Remove(lookup, ownerKey);
    }

    private void Remove(Lookup lookup, object?[] key)
    {
        if (KeyWriter.Of(key) is { } values)
        {
            _cache.Regions.Find(lookup.RegionName)?.Remove(lookup.Subject, values);
        }
    }

    private List<(ModelPolicy, Lookup)> Named(RegionKind kind, string what, string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        var all = contexts.Models.SelectMany(model => model.Lookups.Where(lookup => lookup.Kind == kind).Select(lookup => (model, lookup)))
            .ToList();
        var named = all.Where(found => found.lookup.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
            || (kind == RegionKind.Entity && found.lookup.Target.ClrType.ToString().Equals(name, StringComparison.OrdinalIgnoreCase)))
            .ToList();
        return named.Count > 0 ? named : throw new UnknownCacheNameException(what, name, all.Select(found => found.lookup.Name));
    }
}
