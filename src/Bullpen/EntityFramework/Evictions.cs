using Bullpen.Coherence;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Writes;
using Bullpen.Regions;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework;

/// <summary>
/// Finds and evicts entries by the names in the models. An eviction is a write to cells, which is
/// what makes it safe; removing the entries as well only frees their memory.
/// </summary>
internal sealed class Evictions(Catalog catalog)
{
    private readonly CacheCore _cache = catalog.Cache;

    public List<(ModelPolicy Model, Lookup Lookup)> Entities(string name) => Named(RegionKind.Entity, "entity", name);

    public List<(ModelPolicy Model, Lookup Lookup)> Collections(string role) => Named(RegionKind.Collection, "collection", role);

    public bool Contains(Lookup lookup, object[] key) =>
        KeyWriter.Of(LookupKeys.Parse(lookup, key)) is { } values
        && _cache.Regions.Find(lookup.RegionName)?.Find(lookup.Subject, values).Any(entry => lookup.Kind == RegionKind.Collection || entry is RowEntry { Rows.IsEmpty: false }) == true;

    public void EvictEntity(ModelPolicy model, Lookup lookup, object[] key, bool withCollections)
    {
        var values = LookupKeys.Parse(lookup, key);
        var hash = KeyHash.Of(values);
        var root = lookup.Target.GetRootType();
        Invalidate(model, EntityPolicy.OwnTables(root), (table, cells) =>
            [cells.Any, cells.Members, hash is { } row && cells.Agree(table.Keys).HasPrimaryKey(table.Keys.PrimaryKey) ? cells.Row(row) : cells.UnknownRows]);
        Remove(lookup, values);
        foreach (var collection in model.Collections.Where(collection => withCollections && collection.Navigation!.DeclaringEntityType.GetRootType() == root))
        {
            // The primary key does not tell the value of an alternate one.
            if (collection.ForeignKey!.PrincipalKey.IsPrimaryKey())
            {
                EvictGroup(collection, values);
            }
            else
            {
                _cache.Regions.Find(collection.RegionName)?.Clear();
            }
        }
    }

    public int EvictEntities(ModelPolicy model, Lookup lookup)
    {
        Invalidate(model, EntityPolicy.OwnTables(lookup.Target), (_, cells) => [cells.Any, cells.Members, cells.UnknownRows]);
        var region = _cache.Regions.Find(lookup.RegionName);
        var isShared = catalog.Models.SelectMany(other => other.Lookups).Any(other => IsIn(other, region) && other.Subject != lookup.Subject);
        return (isShared ? region?.RemoveWhere(entry => entry.Key.Shape.Subject == lookup.Subject) : region?.Clear()) ?? 0;
    }

    public void EvictCollection(Lookup lookup, object[] ownerKey) => EvictGroup(lookup, LookupKeys.Parse(lookup, ownerKey));

    public int EvictRegion(Region region)
    {
        foreach (var model in catalog.Models)
        {
            var tables = model.Lookups.Where(lookup => lookup.Kind == RegionKind.Entity && IsIn(lookup, region)).SelectMany(lookup => EntityPolicy.OwnTables(lookup.Target));
            Invalidate(model, tables, (_, cells) => [cells.Any, cells.Members, cells.UnknownRows]);
        }

        return region.Clear();
    }

    public void InvalidateTables(string[] tables)
    {
        var names = Annotations.BareNames(tables);
        var models = catalog.Models.ToList();
        var databases = _cache.Databases.Values;
        var known = models.SelectMany(model => model.TableNames).Concat(databases.SelectMany(database => database.TableNames)).ToList();
        if (names.FirstOrDefault(name => !known.Contains(name, StringComparer.OrdinalIgnoreCase)) is { } unknown)
        {
            throw new UnknownCacheNameException("table", unknown, known);
        }

        var writes = _cache.NewWriteSet();
        foreach (var database in databases)
        {
            models.ForEach(model => new TableWrites(writes, database, model, LockTiming.AtWrite, commitsItself: true).WholeTables(names));
        }

        writes.Release();
    }

    private static bool IsIn(Lookup lookup, Region? region) => lookup.RegionName.Equals(region?.Name, StringComparison.OrdinalIgnoreCase);

    private void EvictGroup(Lookup lookup, object?[] ownerKey)
    {
        _cache.Stamps.Invalidate(lookup.OwnerCell(ownerKey));
        Remove(lookup, ownerKey);
    }

    private void Remove(Lookup lookup, object?[] key)
    {
        if (KeyWriter.Of(key) is { } values)
        {
            _cache.Regions.Find(lookup.RegionName)?.Remove(lookup.Subject, values);
        }
    }

    private void Invalidate(ModelPolicy model, IEnumerable<ITable> tables, Func<TablePolicy, TableCells, int[]> cells) =>
        _cache.Stamps.Invalidate(_cache.Databases.Values.SelectMany(database => tables.SelectMany(table => cells(model[table], database.Table(table.Name)))));

    private List<(ModelPolicy, Lookup)> Named(RegionKind kind, string what, string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        var all = catalog.Models.SelectMany(model => model.Lookups.Where(lookup => lookup.Kind == kind).Select(lookup => (model, lookup))).ToList();
        var named = all.Where(found => found.lookup.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
            || (kind == RegionKind.Entity && found.lookup.Target.ClrType.ToString().Equals(name, StringComparison.OrdinalIgnoreCase))).ToList();
        return named.Count > 0 ? named : throw new UnknownCacheNameException(what, name, all.Select(found => found.lookup.Name));
    }
}
