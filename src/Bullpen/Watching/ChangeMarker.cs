using Bullpen.Coherence;
using Bullpen.Databases;

namespace Bullpen.Watching;

/// <summary>
/// Turns one poll's changes into cells. Unlike a save, it follows no cascade and writes no
/// <see cref="TableCells.Deletions"/>: the tables that a cascade reaches report their own rows.
/// </summary>
internal sealed class ChangeMarker(DatabaseCells database, IEnumerable<WatchedTable> tables, bool enforcesForeignKeys)
{
    private readonly ILookup<string, TableMapping> _mappings =
        tables.SelectMany(table => table.Mappings, (table, mapping) => (table.Name, mapping)).ToLookup(pair => CellName(pair.Name), pair => pair.mapping);

    public HashSet<int> Cells { get; } = [];

    /// <summary>Equal for the tables that share their cells.</summary>
    public static string CellName(string table) => table[(table.LastIndexOf('.') + 1)..].ToUpperInvariant();

    public ulong[] SignaturesOf(string table) => [.. _mappings[CellName(table)].Select(mapping => mapping.Signature)];

    public void AddTable(string name)
    {
        var table = database.Table(name);
        Cells.UnionWith([table.Any, table.Members, table.UnknownRows, table.UnknownGroups]);
    }

    public void Add(Change change)
    {
        var mappings = _mappings[CellName(change.Table)];
        if (change.Kind == ChangeKind.All || !mappings.Any())
        {
            AddTable(change.Table);
            return;
        }

        var table = database.Table(change.Table);
        Cells.UnionWith(change.Kind == ChangeKind.Update ? [table.Any] : [table.Any, table.Members]);
        foreach (var mapping in mappings)
        {
            Add(change, table, mapping);
        }
    }

    private void Add(Change change, TableCells table, TableMapping mapping)
    {
        bool IsChanged(string column) => change.Unchanged?.Contains(column) != true;

        // A deleted row may come back with other values, so that a query filter no longer hides it.
        Cells.UnionWith(change.Kind == ChangeKind.Insert ? [] : mapping.Columns.Keys.Where(IsChanged).Select(table.Column));

        // Join rows may have been waiting for this key.
        var primaryKey = mapping.Keys.PrimaryKey;
        if (mapping.IsJoinedTo && (change.Kind == ChangeKind.Insert ? !enforcesForeignKeys : change.Kind == ChangeKind.Update && primaryKey.Any(IsChanged)))
        {
            Cells.Add(table.UnknownGroups);
        }

        // A model whose keys are not the agreed ones reads by the cells above.
        var agreed = table.Agree(mapping.Keys);
        if (agreed.HasPrimaryKey(primaryKey))
        {
            foreach (var row in change.Kind switch { ChangeKind.Insert => [change.New], ChangeKind.Delete => [change.Old], _ => new[] { change.Old, change.New } })
            {
                Cells.UnionWith(LoggedKeys.Hash(row, primaryKey, mapping) is { } key ? [table.Row(key), table.RowUpdate(key)] : [table.UnknownRows]);
            }
        }

        foreach (var foreignKey in change.Kind == ChangeKind.Delete ? [] : mapping.Keys.ForeignKeys.Where(key => key.Any(IsChanged)))
        {
            var isNull = foreignKey.Any(column => change.New?.TryGetValue(column, out var value) == true && value is null);
            if (!isNull && agreed.IndexOfForeignKey(foreignKey) is >= 0 and var index)
            {
                Cells.Add(LoggedKeys.Hash(change.New, foreignKey, mapping) is { } value ? table.Group(index, value) : table.UnknownGroups);
            }
        }
    }
}
