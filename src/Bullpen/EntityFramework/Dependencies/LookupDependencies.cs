using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>
/// The cells that a look-up's result depends on: the rows it returned, and whatever would let
/// another row in. A table counts as keyed when the look-up reads it only for the rows it returns.
/// Any other, such as one in a query filter's subquery, is depended on as a query would.
/// </summary>
internal sealed class LookupDependencies
{
    private readonly ModelPolicy _model;
    private readonly ReadFootprint _footprint;
    private readonly EntityColumns[] _entities;
    private readonly Lookup _lookup;
    private readonly ITable[] _targetTables;
    private readonly ITable[] _joinTables = [];
    private readonly ITable[] _ownerTables = [];
    private readonly HashSet<TableUse> _keyed;
    private Bound? _last;

    public LookupDependencies(Lookup lookup, ModelPolicy model, ReadFootprint footprint, EntityColumns[] entities)
    {
        _lookup = lookup;
        _model = model;
        _footprint = footprint;
        _entities = entities;
        _targetTables = [.. EntityPolicy.OwnTables(lookup.Target)];
        if (lookup.Navigation is ISkipNavigation manyToMany)
        {
            _joinTables = [.. EntityPolicy.OwnTables(manyToMany.JoinEntityType)];
            _ownerTables = [.. EntityPolicy.OwnTables(manyToMany.DeclaringEntityType)];
        }

        _keyed = CanBeKeyed()
            ? [.. footprint.Tables.Where(use => !use.IsOpaque && use.Occurrences <= ExpectedOccurrences(use.Policy.Table))]
            : [];
        IsSelfContained = _keyed.Count == footprint.Tables.Count && footprint.DeclaredTables.Count == 0 && footprint.ReadsOnlyTables;
    }

    /// <summary>Whether the result is a function of the returned entity's own rows alone.</summary>
    public bool IsSelfContained { get; }

    /// <summary>The cells of a result. Most entities add one cell to an array that they share.</summary>
    public (int[] Cells, int OwnCell) For(
        Scope scope, Region region, DatabaseCatalog catalog, object?[] key, ReadOnlySpan<RowSet?> statements)
    {
        var bound = Bind(scope, region, catalog);
        if (_lookup.Kind != RegionKind.Collection && statements[0]!.Value.IsEmpty)
        {
            return (bound.Absent, Stamps.Everything);
        }

        List<int> own = _lookup.Kind == RegionKind.Collection
            ? [_lookup.OwnerCell(key), .. bound.Groups.Select(group => group.CellFor(KeyHash.Of(key)))]
            : [];
        foreach (var (entity, tables, isOwner) in bound.Entities)
        {
            if (statements[entity.Statement] is not { } rows)
            {
                continue;
            }

            for (var row = new RowReader(entity.Layout!, rows); row.Read();)
            {
                if (entity.ReadKey(row) is { } returned)
                {
                    var hash = KeyHash.Of(returned);
                    foreach (var table in tables)
                    {
                        own.Add(RowCell(table, hash, isOwner));
                    }
                }
            }
        }

        return own is [var only] ? (bound.Present, only) : ([.. bound.Present, .. own.Distinct()], Stamps.Everything);
    }

    /// <summary>The cells whose write may change the result, as far as that is known before it is read.</summary>
    public int[] Before(Scope scope, Region region, object?[] key)
    {
        var bound = _last is { } last && ReferenceEquals(last.Scope, scope) && last.Region == region
            ? last
            : Bind(scope, region, DatabaseCatalog.None);
        var hash = _lookup.Kind == RegionKind.Entity ? KeyHash.Of(key) : null;
        return [.. bound.Absent, .. bound.Present, .. bound.Entities.SelectMany(entity => entity.Tables).Select(
            table => hash is null ? table.Any : table.Row(hash.Value))];
    }

    private static int RowCell(TableCells table, ulong? key, bool isOwner) => key switch
    {
        null => table.Any,
        { } hash when isOwner => table.RowUpdate(hash),
        { } hash => table.Row(hash),
    };

    private bool CanBeKeyed() =>
        _entities.Any(entity => entity.Type == _lookup.Target)
        && _entities.All(entity => entity.HasKeyIn(entity.Layout!))
        && (_lookup.ForeignKey is not { } foreignKey || _footprint.Tables.Any(use => use.Policy.ColumnsOf(foreignKey).Length > 0))
        && (_joinTables.Length == 0 || _entities.Any(entity => entity.Type == _lookup.ForeignKey!.DeclaringEntityType))
        && _lookup is not { Kind: RegionKind.NaturalId, SpansTpcTables: true };

    // A many-to-many load reads owner and join twice. EF may prune one of an owner's several tables,
    // and then a filter's use of it would pass unnoticed.
    private int ExpectedOccurrences(ITable table) =>
        (_targetTables.Contains(table) ? 1 : 0)
        + (_joinTables.Contains(table) ? 2 : 0)
        + (_ownerTables.Contains(table) && (_ownerTables.Length == 1 || !_model.HasQueryFilters) ? 2 : 0);

    private Bound Bind(Scope scope, Region region, DatabaseCatalog catalog)
    {
        if (_last is { } last && ReferenceEquals(last.Scope, scope) && last.Region == region && last.Catalog == catalog.Digest)
        {
            return last;
        }

        var database = scope.Database!;
        var keyed = _keyed.Where(use => database.Table(use.Policy.Name).Agree(use.Policy.Keys).HasPrimaryKey(use.Policy.Keys.PrimaryKey))
            .ToHashSet();
        var present = QueryDependencies.Start(scope, region);
        QueryDependencies.AddDeclared(present, database, _model, _footprint.DeclaredTables);
        var absent = present.ToHashSet();
        QueryDependencies.AddHiddenFilters(absent, scope, _footprint);
        if (_lookup.Kind == RegionKind.Collection || !IsSelfContained)
        {
            QueryDependencies.AddHiddenFilters(present, scope, _footprint);
        }

        var groups = new List<Group>();
        foreach (var use in _footprint.Tables)
        {
            QueryDependencies.AddTable(absent, database, catalog, use, keyed.Contains(use) ? use.FilterColumns : use.Columns);
            if (keyed.Contains(use))
            {
                AddKeyedTable(present, groups, database, catalog, use, keyed);
            }
            else
            {
                QueryDependencies.AddTable(present, database, catalog, use, use.Columns);
            }
        }

        var entities = _entities.Select(entity => (
            entity,
            EntityPolicy.OwnTables(entity.Type).Where(table => keyed.Any(use => use.Policy.Table == table))
                .Select(table => database.Table(table.Name)).ToArray(),
            IsOwner(entity.Type)));
        var bound = new Bound(
            scope, region, catalog.Digest, [.. present], [.. absent], [.. groups], [.. entities.Where(entity => entity.Item2.Length > 0)]);
        _last = bound;
        return bound;
    }

    // The owner's columns come with a many-to-many load, yet evicting the owner must leave its collections.
    private bool IsOwner(IEntityType type) =>
        _lookup.Navigation is ISkipNavigation { DeclaringEntityType: var owner } && type == owner && type != _lookup.Target;

    private void AddKeyedTable(
        HashSet<int> cells, List<Group> groups, DatabaseCells database, DatabaseCatalog catalog, TableUse use, HashSet<TableUse> keyed)
    {
        var policy = use.Policy;
        var table = database.Table(policy.Name);
        var isJoin = _joinTables.Contains(policy.Table);
        cells.UnionWith(isJoin ? [table.UnknownRows] : [table.UnknownRows, table.Cascaded]);
        cells.UnionWith(
            policy.CascadeSources.Where(
                source => !RowCellsCover(source, policy, isJoin, keyed)).Select(source => database.Table(source.Name).Deletions));
        if (_lookup.ForeignKey is not { } foreignKey)
        {
            return;
        }

        cells.Add(table.UnknownGroups);
        var groupColumns = policy.ColumnsOf(foreignKey);
        if (groupColumns.Length > 0)
        {
            var index = table.Agree(policy.Keys).IndexOfForeignKey(groupColumns);
            groups.Add(new Group(table, index));
            var mayJoinUnnamed = groupColumns.Any(column =>
                policy.GeneratedColumns.Contains(column) || catalog.MaySet(policy.Name, column, WriteKinds.Insert | WriteKinds.Update));
            if (index < 0 || mayJoinUnnamed)
            {
                QueryDependencies.AddTable(cells, database, catalog, use, groupColumns);
            }
        }

        // A row that a query filter hides is not among the returned ones, yet may change and appear.
        QueryDependencies.AddColumns(cells, database, catalog, use, use.FilterColumns.Except(policy.Keys.PrimaryKey).Except(groupColumns));
    }

    // Whether deleting a row of the source reaches this result only by deleting an entity that it returned.
    private bool RowCellsCover(TablePolicy source, TablePolicy child, bool isJoin, HashSet<TableUse> keyed) =>
        _targetTables.Contains(source.Table) && !_ownerTables.Contains(source.Table) && keyed.Any(use => use.Policy == source)
        && source.Cascades.All(cascade => cascade.SharesKey || (cascade.Child != child && !child.CascadeSources.Contains(cascade.Child))
            || (isJoin && cascade.Child == child && source.Cascades.Count(other => other.Child == child) == 1));

    private sealed record Group(TableCells Table, int Index)
    {
        public int CellFor(ulong? value)
        {
            if (Index < 0)
            {
                return Table.UnknownGroups;
            }

            return value is { } hash ? Table.Group(Index, hash) : Table.Any;
        }
    }

    private sealed record Bound(
        Scope Scope,
        Region Region,
        string Catalog,
        int[] Present,
        int[] Absent,
        Group[] Groups,
        (EntityColumns Entity, TableCells[] Tables, bool IsOwner)[] Entities);
}
