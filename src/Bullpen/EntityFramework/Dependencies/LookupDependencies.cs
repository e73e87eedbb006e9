using Bullpen.Coherence;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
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
    private readonly QueryPlan _plan;
    private readonly Lookup _lookup;
    private readonly ITable[] _targetTables;
    private readonly ITable[] _joinTables = [];
    private readonly ITable[] _ownerTables = [];
    private readonly HashSet<TableUse> _keyed;
    private Bound? _last;

    public LookupDependencies(QueryPlan plan, Lookup lookup)
    {
        (_plan, _lookup) = (plan, lookup);
        _targetTables = [.. EntityPolicy.OwnTables(lookup.Target)];
        if (lookup.Navigation is ISkipNavigation manyToMany)
        {
            _joinTables = [.. EntityPolicy.OwnTables(manyToMany.JoinEntityType)];
            _ownerTables = [.. EntityPolicy.OwnTables(manyToMany.DeclaringEntityType)];
        }

        _keyed = CanBeKeyed() ? [.. plan.Analysis.Tables.Where(use => !use.IsOpaque && use.Occurrences <= ExpectedOccurrences(use.Policy.Table))] : [];
        IsSelfContained = _keyed.Count == plan.Analysis.Tables.Count && plan.Analysis.DeclaredTables.Count == 0 && plan.Analysis.ReadsOnlyTables;
    }

    /// <summary>Whether the result is a function of the returned entity's own rows alone.</summary>
    public bool IsSelfContained { get; }

    /// <summary>The cells of a result. Most entities add one cell to an array that they share.</summary>
    public (int[] Cells, int OwnCell) For(Scope scope, Region region, object?[] key, ReadOnlySpan<RowSet?> statements)
    {
        var bound = Bind(scope, region);
        if (_lookup.Kind != RegionKind.Collection && statements[0]!.Value.IsEmpty)
        {
            return (bound.Absent, Stamps.Everything);
        }

        List<int> own = _lookup.Kind == RegionKind.Collection ? [_lookup.OwnerCell(key), .. bound.Groups.Select(group => group.CellFor(KeyHash.Of(key)))] : [];
        foreach (var (entity, tables, isOwner) in bound.Entities)
        {
            if (statements[entity.Statement] is not { } rows)
            {
                continue;
            }

            for (var row = new RowReader(_plan.Statements[entity.Statement].Layout!, rows); row.Read();)
            {
                if (entity.ReadKey(row) is { } returned)
                {
                    var hash = KeyHash.Of(returned);
                    foreach (var table in tables)
                    {
                        own.Add(hash is null ? table.Any : isOwner ? table.RowUpdate(hash.Value) : table.Row(hash.Value));
                    }
                }
            }
        }

        return own is [var only] ? (bound.Present, only) : ([.. bound.Present, .. own.Distinct()], Stamps.Everything);
    }

    /// <summary>The cells whose write may change the result, as far as that is known before it is read.</summary>
    public int[] Before(Scope scope, Region region, object?[] key)
    {
        var bound = Bind(scope, region);
        var hash = _lookup.Kind == RegionKind.Entity ? KeyHash.Of(key) : null;
        return [.. bound.Absent, .. bound.Present, .. bound.Entities.SelectMany(entity => entity.Tables).Select(table => hash is null ? table.Any : table.Row(hash.Value))];
    }

    private bool CanBeKeyed() =>
        _plan.Entities.Any(entity => entity.Type == _lookup.Target)
        && _plan.Entities.All(entity => entity.HasKeyIn(_plan.Statements[entity.Statement].Layout!))
        && (_lookup.ForeignKey is not { } foreignKey || _plan.Analysis.Tables.Any(use => use.Policy.ColumnsOf(foreignKey).Length > 0))
        && (_joinTables.Length == 0 || _plan.Entities.Any(entity => entity.Type == _lookup.ForeignKey!.DeclaringEntityType))
        && !_lookup.SpansTpcTables;

    // A many-to-many load reads owner and join twice. EF may prune one of an owner's several tables,
    // and then a filter's use of it would pass unnoticed.
    private int ExpectedOccurrences(ITable table) =>
        (_targetTables.Contains(table) ? 1 : 0)
        + (_joinTables.Contains(table) ? 2 : 0)
        + (_ownerTables.Contains(table) && (_ownerTables.Length == 1 || !_plan.Model.HasQueryFilters) ? 2 : 0);

    private Bound Bind(Scope scope, Region region)
    {
        if (_last is { } last && ReferenceEquals(last.Scope, scope) && last.Region == region)
        {
            return last;
        }

        var database = scope.Database!;
        var keyed = _keyed.Where(use => database.Table(use.Policy.Name).Agree(use.Policy.Keys).HasPrimaryKey(use.Policy.Keys.PrimaryKey)).ToHashSet();
        var present = QueryDependencies.Start(scope, region);
        QueryDependencies.AddDeclared(present, database, _plan.Model, _plan.Analysis.DeclaredTables);
        var absent = present.ToHashSet();
        QueryDependencies.AddHiddenFilters(absent, scope, _plan.Analysis);
        if (_lookup.Kind == RegionKind.Collection || !IsSelfContained)
        {
            QueryDependencies.AddHiddenFilters(present, scope, _plan.Analysis);
        }

        var groups = new List<Group>();
        foreach (var use in _plan.Analysis.Tables)
        {
            QueryDependencies.AddTable(absent, database, use, keyed.Contains(use) ? use.FilterColumns : use.Columns);
            if (keyed.Contains(use))
            {
                AddKeyedTable(present, groups, database, use, keyed);
            }
            else
            {
                QueryDependencies.AddTable(present, database, use, use.Columns);
            }
        }

        var entities = _plan.Entities.Select(entity => (
            entity,
            EntityPolicy.OwnTables(entity.Type).Where(table => keyed.Any(use => use.Policy.Table == table)).Select(table => database.Table(table.Name)).ToArray(),
            IsOwner(entity.Type)));
        return _last = new Bound(scope, region, [.. present], [.. absent], [.. groups], [.. entities.Where(entity => entity.Item2.Length > 0)]);
    }

    // The owner's columns come with a many-to-many load, yet evicting the owner must leave its collections.
    private bool IsOwner(IEntityType type) => _lookup.Navigation is ISkipNavigation { DeclaringEntityType: var owner } && type == owner && type != _lookup.Target;

    private void AddKeyedTable(HashSet<int> cells, List<Group> groups, DatabaseCells database, TableUse use, HashSet<TableUse> keyed)
    {
        var policy = use.Policy;
        var table = database.Table(policy.Name);
        var isJoin = _joinTables.Contains(policy.Table);
        cells.UnionWith(isJoin ? [table.UnknownRows] : [table.UnknownRows, table.Cascaded]);
        cells.UnionWith(policy.CascadeSources.Where(source => !RowCellsCover(source, policy, isJoin, keyed)).Select(source => database.Table(source.Name).Deletions));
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
            if (index < 0 || groupColumns.Any(policy.GeneratedColumns.Contains))
            {
                QueryDependencies.AddTable(cells, database, use, groupColumns);
            }
        }

        // A row that a query filter hides is not among the returned ones, yet may change and appear.
        QueryDependencies.AddColumns(cells, database, use, use.FilterColumns.Except(policy.Keys.PrimaryKey).Except(groupColumns));
    }

    // Whether deleting a row of the source reaches this result only by deleting an entity that it returned.
    private bool RowCellsCover(TablePolicy source, TablePolicy child, bool isJoin, HashSet<TableUse> keyed) =>
        _targetTables.Contains(source.Table) && !_ownerTables.Contains(source.Table) && keyed.Any(use => use.Policy == source)
        && source.Cascades.All(cascade => cascade.SharesKey || (cascade.Child != child && !child.CascadeSources.Contains(cascade.Child))
            || (isJoin && cascade.Child == child && source.Cascades.Count(other => other.Child == child) == 1));

    private sealed record Group(TableCells Table, int Index)
    {
        public int CellFor(ulong? value) => Index < 0 ? Table.UnknownGroups : value is null ? Table.Any : Table.Group(Index, value.Value);
    }

    private sealed record Bound(
        Scope Scope, Region Region, int[] Present, int[] Absent, Group[] Groups, (EntityColumns Entity, TableCells[] Tables, bool IsOwner)[] Entities);
}
