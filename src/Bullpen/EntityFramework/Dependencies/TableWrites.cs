using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Turns "this happened to that table" into cells, following the model's cascades and triggers.</summary>
/// <param name="set">Where the cells go.</param>
/// <param name="database">Null if it is unknown, and so could be any.</param>
/// <param name="model">The writer's model.</param>
/// <param name="loosestTiming">A commit that Bullpen will not see needs locks under every strategy.</param>
/// <param name="commitsItself">Whether the write and its commit are one step.</param>
internal sealed class TableWrites(WriteSet set, DatabaseCells? database, ModelPolicy model, LockTiming loosestTiming, bool commitsItself)
{
    private readonly HashSet<(TablePolicy, LockTiming)> _deletedFrom = [];
    private readonly HashSet<string> _wholeTables = new(StringComparer.OrdinalIgnoreCase);
    private HashSet<TablePolicy>? _followed;

    public WriteSet Set { get; } = set;

    /// <summary>Gives the database's current catalog, or null. It is asked only about a trigger that the model leaves undeclared.</summary>
    public Func<CatalogView?>? Catalog { get; init; }

    public bool CoversWholeDatabase { get; private set; }

    /// <summary>The scheme in which the table's writes are explained. Null if they cannot be.</summary>
    public static RowScheme? SchemeOf(TablePolicy table, TableCells cells) => table.HasSideEffects ? null : cells.SchemeOf(table.Keys);

    /// <summary>Says what the write is whose cells are added next, for the misses that it will cause.</summary>
    public void Label(WriteKind kind, string? table, string[]? columns = null) => Set.Writer = Set.Labels.For(kind, table, columns);

    /// <summary>Raw SQL or other code may do anything to the rows of these tables.</summary>
    public void Declared(IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            Label(WriteKind.Raw, name);
            WholeTables([name]);
        }
    }

    public void WholeDatabase()
    {
        CoversWholeDatabase = true;
        Set.Add(database?.Whole ?? Stamps.Everything, LockTiming.AtWrite);
    }

    /// <summary>Anything may have happened to the rows of these tables.</summary>
    public void WholeTables(IEnumerable<string> names)
    {
        foreach (var name in names.Where(_wholeTables.Add))
        {
            Set.Add(database?.Table(name).All ?? [Stamps.Everything], LockTiming.AtWrite);
            foreach (var table in model.TablesNamed(name))
            {
                var timing = LockTiming.AtWrite;
                if (Open(table, ref timing) is { } cells)
                {
                    Delete(table, cells, null, timing);
                }
            }
        }
    }

    /// <summary>Notes that a table is written. Returns null if nothing finer need be said.</summary>
    public TableCells? Open(TablePolicy table, ref LockTiming timing)
    {
        if (timing == LockTiming.AtCommit && commitsItself)
        {
            timing = LockTiming.AtWrite;
        }
        else if (timing > loosestTiming)
        {
            timing = loosestTiming;
        }

        if (database is null)
        {
            WholeDatabase();
            return null;
        }

        if (table.AlsoWrites is null)
        {
            using var trigger = new AsTrigger(Set);
            if (!TryFollowTriggers(table))
            {
                WholeDatabase();
                return null;
            }
        }

        var cells = database.Table(table.Name);
        if (SchemeOf(table, cells) is null)
        {
            Set.Add([cells.Any, cells.Unexplained], timing);
        }
        else
        {
            Set.AddExplained(cells, timing);
        }

        if (timing == LockTiming.Never)
        {
            Set.AddMarker(cells.Unsettled);
        }

        if (table.HasSideEffects)
        {
            Set.Add([cells.Members, cells.UnknownGroups], timing);
            using var trigger = new AsTrigger(Set);
            WholeTables(table.AlsoWrites ?? []);
        }

        return cells;
    }

    /// <summary>The caller adds the groups that the row joins.</summary>
    public void Insert(TablePolicy table, TableCells cells, LockTiming timing)
    {
        Set.Add(cells.Members, timing);
        if (SchemeOf(table, cells) is not null)
        {
            Set.Add(cells.Details.Inserted, timing);
        }
    }

    /// <summary>A null key stands for any rows. The caller adds the groups that they join.</summary>
    public void Update(TablePolicy table, TableCells cells, ReadOnlySpan<ulong?> keys, IEnumerable<string> columns, LockTiming timing)
    {
        string[] changed = [.. columns, .. table.GeneratedColumns];
        var scheme = SchemeOf(table, cells);
        var aspects = scheme?.AspectsOf(changed) ?? Aspects.All;
        var hasUnknownRows = false;
        foreach (var key in keys)
        {
            Set.AddRow(cells, key, timing, aspects);
            hasUnknownRows |= key is null;
        }

        Set.Add(Array.ConvertAll(changed, cells.Column), timing);
        if (scheme is not null)
        {
            var details = cells.Details;
            Set.Add(details.Updated, timing);
            Set.Add(hasUnknownRows ? [details.UpdatedUnknownRows, .. changed.Select(details.SetInUnknownRows)] : [], timing);
        }
    }

    /// <summary>A null key stands for any rows.</summary>
    public void Delete(TablePolicy table, TableCells cells, ulong? key, LockTiming timing)
    {
        Set.AddRow(cells, key, timing);
        if (SchemeOf(table, cells) is not null)
        {
            Set.Add(key is null ? [cells.Details.Deleted, cells.Details.DeletedUnknownRows] : [cells.Details.Deleted], timing);
        }

        Cascade(table, cells, key, timing);
    }

    /// <summary>Updated rows have joined the groups of their new values.</summary>
    /// <param name="table">Their table.</param>
    /// <param name="cells">Its cells.</param>
    /// <param name="columns">Those that were set.</param>
    /// <param name="valueOf">What the statement shows of their values in a group.</param>
    /// <param name="timing">When to lock.</param>
    public void Move(TablePolicy table, TableCells cells, string[] columns, Func<RowGroup, GroupValue> valueOf, LockTiming timing)
    {
        foreach (var group in cells.Agree(table.Keys).ForeignKeyGroups)
        {
            if (group.Columns.Any(column => columns.Contains(column, StringComparer.OrdinalIgnoreCase)))
            {
                JoinCollection(cells, group, valueOf(group), timing);
            }
        }

        var scheme = SchemeOf(table, cells);
        foreach (var column in columns)
        {
            if (scheme?.MovesOf(column) is { } group)
            {
                Set.AddDetail(cells, cells.Details.Joined(group, valueOf(group)), timing);
            }
        }
    }

    /// <summary>A row has taken a value of a foreign key, which is what a collection depends on.</summary>
    public void JoinCollection(TableCells cells, RowGroup foreignKey, GroupValue value, LockTiming timing)
    {
        if (!value.IsNull)
        {
            Set.AddGroup(cells, foreignKey.ForeignKey, value.Hash, timing);
        }
    }

    /// <summary>The database may carry a changed key into the rows that refer to it, which no EF model shows.</summary>
    public void ChangeKeys(TablePolicy table) =>
        WholeTables(table.Table.ReferencingForeignKeyConstraints.Select(constraint => constraint.Table.Name));

    // A reader that has the catalog needs none of this, but one on another node may rely on the model's HasTrigger alone.
    private bool TryFollowTriggers(TablePolicy table)
    {
        if (_followed?.Contains(table) == true)
        {
            return true;
        }

        if (Catalog?.Invoke() is not { } catalog || TriggerResults.Of(table, catalog) is not { } results)
        {
            return false;
        }

        foreach (var result in results)
        {
            var cells = database!.Glance(result.Table);
            Set.Add([cells.Any, cells.Unexplained, cells.Members, cells.UnknownRows, cells.UnknownGroups], LockTiming.AtWrite);
            if (result.Kinds.HasFlag(WriteKinds.Delete))
            {
                Set.Add(cells.Deletions, LockTiming.AtWrite);
            }
        }

        _followed ??= [];
        return _followed.Add(table);
    }

    private void Cascade(TablePolicy table, TableCells cells, ulong? key, LockTiming timing)
    {
        Set.Add([cells.Members, cells.Deletions], timing);
        if (key is null && !_deletedFrom.Add((table, timing)))
        {
            return;
        }

        foreach (var cascade in table.Cascades)
        {
            if (Open(cascade.Child, ref timing) is not { } child)
            {
                continue;
            }

            if (cascade is { SharesKey: true, Deletes: true } && key is not null && cascade.Child != table
                && child.Agree(cascade.Child.Keys).HasPrimaryKey(cascade.Columns) && !table.CascadeSources.Contains(cascade.Child))
            {
                Delete(cascade.Child, child, key, timing);
                continue;
            }

            Set.Add(child.Cascaded, timing);
            if (cascade.Deletes)
            {
                Cascade(cascade.Child, child, null, timing);
            }
            else
            {
                Set.Add([.. cascade.Columns.Concat(cascade.Child.GeneratedColumns).Select(child.Column)], timing);
            }
        }
    }

    /// <summary>Until its disposal, the cells that are added are those of the write's triggers.</summary>
    private readonly ref struct AsTrigger
    {
        private readonly WriteSet _set;
        private readonly Writer _cause;

        public AsTrigger(WriteSet set)
        {
            _set = set;
            _cause = set.Writer;
            set.Writer = set.Labels.ForTriggerOf(_cause);
        }

        public void Dispose() => _set.Writer = _cause;
    }
}
