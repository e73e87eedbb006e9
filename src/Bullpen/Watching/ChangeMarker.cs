using System.Collections;
using Bullpen.Coherence;
using Bullpen.Databases;

namespace Bullpen.Watching;

/// <summary>
/// Turns one poll's changes into cells. Unlike a save, it follows no cascade and writes no
/// <see cref="TableCells.Deletions"/>: the tables that a cascade reaches report their own rows.
/// </summary>
internal sealed class ChangeMarker(DatabaseCells database, IEnumerable<WatchedTable> tables, WatchDialect dialect)
{
    private readonly ILookup<string, TableMapping> _mappings = tables
        .SelectMany(table => table.Mappings, (table, mapping) => (table.Name, Mapping: mapping))
        .ToLookup(pair => WatchedTable.CellName(pair.Name), pair => pair.Mapping);

    public MarkedCells Cells { get; } = new();

    public IEnumerable<CellWrite> Writes => Cells.Writes;

    public ulong[] SignaturesOf(string table) => [.. _mappings[WatchedTable.CellName(table)].Select(mapping => mapping.Signature)];

    public void AddTable(string name)
    {
        var table = database.Table(name);
        Cells.Writer = database.Labels.For(WriteKind.Outside, name);
        Cells.UnionWith([table.Any, table.Unexplained, table.Members, table.UnknownRows, table.UnknownGroups]);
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
        string[] set = change is { Kind: ChangeKind.Update, Unchanged: not null }
            ? [.. mappings.SelectMany(mapping => mapping.Columns.Keys).Where(change.MayHaveChanged).Distinct()]
            : [];
        Cells.Writer = database.Labels.For(WriteKind.Outside, change.Table, set);
        Cells.Add(table.Any);
        if (change.Kind != ChangeKind.Update)
        {
            Cells.Add(table.Members);
        }

        foreach (var mapping in mappings)
        {
            Add(change, table, mapping);
        }

        var agreed = mappings.FirstOrDefault(mapping => table.SchemeOf(mapping.Keys) is not null);
        if (agreed is not null && !MayChangeKey(change) && !MayHideStates(change, agreed.Keys.Scheme!))
        {
            Explain(change, table.Details, agreed);
        }
        else
        {
            Cells.Add(table.Unexplained);
        }
    }

    private static bool MayChangeKey(Change change) =>
        change.Kind == ChangeKind.Update
        && (change.Old is not { Count: > 0 } old || old.Any(key => !Same(key.Value, change.New?.GetValueOrDefault(key.Key))));

    private static bool Same(object? one, object? other) => StructuralComparisons.StructuralEqualityComparer.Equals(one, other);

    // The log holds only primary and foreign keys, so the values in any other group are unknown.
    private static GroupValue ValueIn(RowGroup group, Change change, TableMapping mapping) => new(
        group.IsPrimaryKey || group.ForeignKey >= 0 ? LoggedKeys.Hash(change.New, group.Columns, mapping) : null,
        group.Columns.Any(column => change.New?.TryGetValue(column, out var value) == true && value is null));

    // A merged insert may hide updates, and a merged delete or move a stay in another group. An entry may have read either.
    private bool MayHideStates(Change change, RowScheme scheme) =>
        dialect.MergesChanges
        && (change.Kind != ChangeKind.Update
            || scheme.Columns.Any(name => change.MayHaveChanged(name) && scheme.MovesOf(name) is not null));

    private void Explain(Change change, DetailCells details, TableMapping mapping)
    {
        var scheme = mapping.Keys.Scheme!;
        var hasKey = LoggedKeys.Hash(change.Old, mapping.Keys.PrimaryKey, mapping) is not null;
        IEnumerable<RowGroup> joined = [];
        switch (change.Kind)
        {
            case ChangeKind.Insert:
                Cells.UnionWith(dialect.EnforcesForeignKeys ? [details.Inserted] : [details.Inserted, details.InsertedUnchecked]);
                joined = scheme.Groups;
                break;
            case ChangeKind.Delete:
                Cells.UnionWith(hasKey ? [details.Deleted] : [details.Deleted, details.DeletedUnknownRows]);
                break;
            default:
                var changed = mapping.Columns.Keys.Where(change.MayHaveChanged).ToList();
                Cells.Add(details.Updated);
                Cells.UnionWith(hasKey ? [] : changed.Select(details.SetInUnknownRows).Append(details.UpdatedUnknownRows));
                joined = changed.Select(scheme.MovesOf).OfType<RowGroup>();
                break;
        }

        Cells.UnionWith(joined.Select(group => details.Joined(group, ValueIn(group, change, mapping))).OfType<int>());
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
            var isInPlace = change.Kind == ChangeKind.Update && !MayChangeKey(change);

            // The scheme's other columns are those of another model, and may have changed too.
            var aspects = isInPlace && agreed.Scheme is { } scheme ? scheme.AspectsOf(scheme.Columns.Where(change.MayHaveChanged)) : 0;
            if (change.Kind != ChangeKind.Insert)
            {
                AddRow(change.Old, table, mapping, aspects);
            }

            if (change.Kind != ChangeKind.Delete)
            {
                AddRow(change.New, table, mapping, aspects);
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
        ChangeKind.Insert => !dialect.EnforcesForeignKeys,
        ChangeKind.Update => mapping.Keys.PrimaryKey.Any(change.MayHaveChanged),
        _ => false,
    };

    // With no aspects, all of the row is taken to have changed.
    private void AddRow(Dictionary<string, object?>? row, TableCells table, TableMapping mapping, uint aspects)
    {
        if (LoggedKeys.Hash(row, mapping.Keys.PrimaryKey, mapping) is { } key)
        {
            Cells.Add(table.Row(key), aspects == 0 ? Aspects.All : aspects);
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
