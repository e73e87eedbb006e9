using Bullpen.Coherence;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Update;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Describes the commands of a save. It trusts keys and new values, never original ones, which a stub makes up.</summary>
internal static class SavedRows
{
    public static void Describe(IReadOnlyModificationCommand command, TableWrites writes, ModelPolicy model)
    {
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
        var columns = command.ColumnModifications;
        var key = keys.HasPrimaryKey(table.Keys.PrimaryKey) ? Hash(columns, keys.PrimaryKey, out _) : null;
        switch (command.EntityState)
        {
            case EntityState.Deleted:
                writes.Delete(table, cells, key, timing);
                return;
            case EntityState.Added:
                writes.Set.Add(cells.Members, timing);

                // A row under a generated key is new to everyone, and "no such row" depends on Members.
                // Under a given key it may complete an entity, as an owned type's row does.
                if (!columns.Any(column => column.IsKey && column.IsRead))
                {
                    writes.Set.AddRow(cells, key, timing);
                }

                break;
            default:
                writes.Update(
                    table, cells, key, columns.Where(
                        column => column.IsWrite || column.IsRead).Select(column => column.ColumnName), timing);
                break;
        }

        for (var i = 0; i < keys.ForeignKeys.Length; i++)
        {
            if (command.EntityState == EntityState.Added || Changes(columns, keys.ForeignKeys[i]))
            {
                var value = Hash(columns, keys.ForeignKeys[i], out var isNull);
                if (!isNull)
                {
                    writes.Set.AddGroup(cells, i, value, timing);
                }
            }
        }
    }

    private static bool Changes(IReadOnlyList<IColumnModification> columns, string[] names) =>
        columns.Any(column => (column.IsWrite || column.IsRead) && names.Contains(column.ColumnName, StringComparer.OrdinalIgnoreCase));

    // Null if the command does not show what one of the columns will hold.
    private static ulong? Hash(IReadOnlyList<IColumnModification> columns, string[] names, out bool isNull)
    {
        isNull = false;
        var values = new object?[names.Length];
        var known = true;
        for (var i = 0; i < names.Length; i++)
        {
            if (Find(columns, names[i]) is { IsRead: false } column && (column.IsWrite || column.IsKey))
            {
                var value = column.IsWrite || !column.UseOriginalValue ? column.Value : column.OriginalValue;
                values[i] = ProviderValue.Of(column.TypeMapping, value);
                isNull |= values[i] is null;
            }
            else
            {
                known = false;
            }
        }

        return known ? KeyHash.Of(values) : null;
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
}
