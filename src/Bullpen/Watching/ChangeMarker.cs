using Bullpen.Coherence;
using Bullpen.Databases;

namespace Bullpen.Watching;

/// <summary>
/// Turns one poll's changes into cells. Unlike a save, it follows no cascade and writes no
/// <see cref="TableCells.Deletions"/>: the tables that a cascade reaches report their own rows.
/// </summary>
internal sealed class ChangeMarker(DatabaseCells database, IEnumerable<WatchedTable> tables, bool enforcesForeignKeys)
{
    private readonly ILookup<string, TableMapping> _mappings = tables
        .SelectMany(table => table.Mappings, (table, mapping) => (table.Name, Mapping: mapping))
        .ToLookup(pair => WatchedTable.CellName(pair.Name), pair => pair.Mapping);

    public HashSet<int> Cells { get; } = [];

    public ulong[] SignaturesOf(string table) => [.. _mappings[WatchedTable.CellName(table)].Select(mapping => mapping.Signature)];

    public void AddTable(string name)
    {
        var table = database.Table(name);
        Cells.UnionWith([table.Any, table.Members, table.UnknownRows, table.UnknownGroups]);
    }

    public void Add(Change change)
    {
        var mappings = _mappings[WatchedTable.CellName(change.Table)];
        if (change.Kind == ChangeKind.All || !mappings.Any())
        {
            AddTable(change.Table);
            return;
        }

        var table = database.Table(change.Table);
        Cells.Add(table.Any);
        if (change.Kind != ChangeKind.Update)
        {
            Cells.Add(table.Members);
        }

        foreach (var mapping in mappings)
        {
            Add(change, table, mapping);
        }
    }

    private void Add(Change change, TableCells table, TableMapping mapping)
    {
        // A delete counts too: the row may come back with other values, so that a query filter no longer hides it.
        if (change.Kind != ChangeKind.Insert)
        {
            Cells.UnionWith(mapping.Columns.Keys.Where(change.MayHaveChanged).Select(table.Column));
        }

        if (mapping.IsJoinedTo && MayCompleteJoinRows(change, mapping))
        {
            Cells.Add(table.UnknownGroups);
        }

        // A model whose keys are not the agreed ones depends only on the cells above.
        var agreed = table.Agree(mapping.Keys);
        if (agreed.HasPrimaryKey(mapping.Keys.PrimaryKey))
        {
            if (change.Kind != ChangeKind.Insert)
            {
                AddRow(change.Old, table, mapping);
            }

            if (change.Kind != ChangeKind.Delete)
            {
                AddRow(change.New, table, mapping);
            }
        }

        if (change.Kind != ChangeKind.Delete)
        {
            AddGroups(change, table, mapping, agreed);
        }
    }

    // Join rows may already point at the key that this row now has, which adds it to their collections.
    private bool MayCompleteJoinRows(Change change, TableMapping mapping) => change.Kind switch
    {
        ChangeKind.Insert => !enforcesForeignKeys,
        ChangeKind.Update => mapping.Keys.PrimaryKey.Any(change.MayHaveChanged),
        _ => false,
    };

    private void AddRow(Dictionary<string, object?>? row, TableCells table, TableMapping mapping)
    {
        if (LoggedKeys.Hash(row, mapping.Keys.PrimaryKey, mapping) is { } key)
        {
            Cells.Add(table.Row(key));
            Cells.Add(table.RowUpdate(key));
        }
        else
        {
            Cells.Add(table.UnknownRows);
        }
    }

    /// <summary>The groups that the row has joined by its foreign keys.</summary>
    private void AddGroups(Change change, TableCells table, TableMapping mapping, TableKeys agreed)
    {
        foreach (var foreignKey in mapping.Keys.ForeignKeys.Where(key => key.Any(change.MayHaveChanged)))
        {
            var isNull = foreignKey.Any(column => change.New?.TryGetValue(column, out var value) == true && value is null);
            var index = agreed.IndexOfForeignKey(foreignKey);
            if (!isNull && index >= 0)
            {
                var hash = LoggedKeys.Hash(change.New, foreignKey, mapping);
                Cells.Add(hash is null ? table.UnknownGroups : table.Group(index, hash.Value));
            }
        }
    }
}
