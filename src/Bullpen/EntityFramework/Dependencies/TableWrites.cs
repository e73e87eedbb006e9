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

        if (database is null || (table.AlsoWrites is null && !TryFollowTriggers(table)))
        {
            WholeDatabase();
            return null;
        }

        var cells = database.Table(table.Name);
        Set.Add(cells.Any, timing);
        if (timing == LockTiming.Never)
        {
            Set.AddMarker(cells.Unsettled);
        }

        if (table.HasSideEffects)
        {
            Set.Add([cells.Members, cells.UnknownGroups], timing);
            WholeTables(table.AlsoWrites ?? []);
        }

        return cells;
    }

    public void Update(TablePolicy table, TableCells cells, ulong? key, IEnumerable<string> columns, LockTiming timing)
    {
        Set.AddRow(cells, key, timing);
        foreach (var column in columns.Concat(table.GeneratedColumns))
        {
            Set.Add(cells.Column(column), timing);
        }
    }

    public void Delete(TablePolicy table, TableCells cells, ulong? key, LockTiming timing)
    {
        Set.AddRow(cells, key, timing);
        Cascade(table, cells, key, timing);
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
            Set.Add([cells.Any, cells.Members, cells.UnknownRows, cells.UnknownGroups], LockTiming.AtWrite);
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
}
