using Bullpen.Coherence;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Update;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Describes the commands of a save. It trusts keys and new values, never original ones, which a stub makes up.</summary>
internal sealed class SavedRows(TableWrites writes, ModelPolicy model, Stamps stamps)
{
    // The groups in which an inserted row's values are known only once the database has generated them.
    private List<(IReadOnlyModificationCommand Command, TableCells Cells, RowGroup Group, LockTiming Timing)>? _awaited;
    private HashSet<int>? _lockedGuards;

    public void Describe(IReadOnlyModificationCommand command)
    {
        var columns = command.ColumnModifications;
        var kind = KindOf(command);
        string[] changed = kind == WriteKind.Update
            ? [.. columns.Where(column => column.IsWrite || column.IsRead).Select(column => column.ColumnName)]
            : [];
        writes.Label(kind, command.TableName, changed);
        if (command.Table is null)
        {
            writes.WholeDatabase();
            return;
        }

        var table = model[command.Table];
        var timing = command.Entries.Count == 1 ? model[command.Entries[0].EntityType].Timing : table.Timing;
        if (writes.Open(table, ref timing) is not { } cells)
        {
            return;
        }

        var keys = cells.Agree(table.Keys);
        var key = keys.HasPrimaryKey(table.Keys.PrimaryKey) ? ValueIn(keys.PrimaryKeyGroup, columns).Hash : null;
        switch (command.EntityState)
        {
            case EntityState.Deleted:
                writes.Delete(table, cells, key, timing);
                break;
            case EntityState.Added:
                Insert(command, table, cells, key, timing);
                break;
            default:
                writes.Update(table, cells, [key], changed, timing);
                writes.Move(table, cells, changed, group => ValueIn(group, columns), timing);
                break;
        }
    }

    /// <summary>Call it once the commands have run or failed, and before the write ends.</summary>
    public void Finish(bool hasSucceeded)
    {
        try
        {
            foreach (var (command, cells, group, timing) in _awaited ?? [])
            {
                writes.Label(WriteKind.Insert, command.TableName);
                var value = hasSucceeded ? ValueIn(group, command.ColumnModifications, hasRun: true) : default;
                writes.Set.AddDetail(cells, cells.Details.Joined(group, value), timing);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A converter has refused a value that the database made.
            writes.WholeDatabase();
        }
        finally
        {
            foreach (var guard in _lockedGuards ?? [])
            {
                stamps.Unlock(guard);
            }
        }
    }

    private static WriteKind KindOf(IReadOnlyModificationCommand command) => command.EntityState switch
    {
        EntityState.Added => WriteKind.Insert,
        EntityState.Deleted => WriteKind.Delete,
        _ => WriteKind.Update,
    };

    private static GroupValue ValueIn(RowGroup group, IReadOnlyList<IColumnModification> columns, bool hasRun = false)
    {
        var values = new object?[group.Columns.Length];
        var isKnown = true;
        var isNull = false;
        for (var i = 0; i < values.Length; i++)
        {
            if (Find(columns, group.Columns[i]) is { } column && (column.IsRead ? hasRun : column.IsWrite || column.IsKey))
            {
                var value = column.IsWrite || column.IsRead || !column.UseOriginalValue ? column.Value : column.OriginalValue;
                values[i] = ProviderValue.Of(column.TypeMapping, value);
                var isSure = !ProviderValue.MayBeStoredAsAnother(column.TypeMapping, values[i]);
                isNull |= isSure && values[i] is null;
                isKnown &= isSure;
            }
            else
            {
                isKnown = false;
            }
        }

        return new GroupValue(isKnown ? group.Hash(values) : null, isNull);
    }

    // A procedure has separate parameters for a column's old and new value.
    private static IColumnModification? Find(IReadOnlyList<IColumnModification> columns, string name)
    {
        IColumnModification? found = null;
        for (var i = 0; i < columns.Count && found is not { IsWrite: true }; i++)
        {
            found = name.Equals(columns[i].ColumnName, StringComparison.OrdinalIgnoreCase) ? columns[i] : found;
        }

        return found;
    }

    private void Insert(IReadOnlyModificationCommand command, TablePolicy table, TableCells cells, ulong? key, LockTiming timing)
    {
        var columns = command.ColumnModifications;
        writes.Insert(table, cells, timing);

        // A row under a generated key is new to every look-up that found its row.
        // Under a given key it may complete an entity, as an owned type's row does.
        if (!columns.Any(column => column.IsKey && column.IsRead))
        {
            writes.Set.AddRow(cells, key, timing);
        }

        foreach (var foreignKey in cells.Agree(table.Keys).ForeignKeyGroups)
        {
            writes.JoinCollection(cells, foreignKey, ValueIn(foreignKey, columns), timing);
        }

        foreach (var group in TableWrites.SchemeOf(table, cells)?.Groups ?? [])
        {
            if (group.Columns.Any(name => Find(columns, name) is { IsRead: true }))
            {
                Await(command, cells, group, timing);
            }
            else
            {
                writes.Set.AddDetail(cells, cells.Details.Joined(group, ValueIn(group, columns)), timing);
            }
        }
    }

    // The row may be committed before its values are known, so until then the guard is locked in their place.
    private void Await(IReadOnlyModificationCommand command, TableCells cells, RowGroup group, LockTiming timing)
    {
        _awaited ??= [];
        _awaited.Add((command, cells, group, timing));
        _lockedGuards ??= [];
        var guard = cells.Details.UnknownValue(group);
        if (timing == LockTiming.AtWrite && _lockedGuards.Add(guard))
        {
            stamps.Lock(guard);
        }
    }
}
