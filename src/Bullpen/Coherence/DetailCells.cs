using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>The cells in which a write to a table is explained, beside those that it writes for wide proofs.</summary>
internal sealed class DetailCells(TableCells table, CellNames names, ulong seed)
{
    private readonly ConcurrentDictionary<string, int> _unknownRows = new(StringComparer.OrdinalIgnoreCase);
    private readonly ConcurrentDictionary<string, int> _unknownValues = new(StringComparer.OrdinalIgnoreCase);

    public int Inserted { get; } = names.CellFor(seed, nameof(Inserted));

    /// <summary>Rows were inserted by a program for which foreign keys may not be enforced.</summary>
    public int InsertedUnchecked { get; } = names.CellFor(seed, nameof(InsertedUnchecked));

    public int Updated { get; } = names.CellFor(seed, nameof(Updated));

    public int UpdatedUnknownRows { get; } = names.CellFor(seed, nameof(UpdatedUnknownRows));

    /// <summary>Rows were deleted, other than by a cascade that the scheme knows.</summary>
    public int Deleted { get; } = names.CellFor(seed, nameof(Deleted));

    public int DeletedUnknownRows { get; } = names.CellFor(seed, nameof(DeletedUnknownRows));

    /// <summary>The column was set in rows with unknown keys.</summary>
    public int SetInUnknownRows(string column) => Named(_unknownRows, "?row.", column);

    /// <summary>A row took unknown values in the group.</summary>
    public int UnknownValue(RowGroup group) => Named(_unknownValues, "?value.", group.Name);

    /// <summary>A row took these values in the group.</summary>
    public int Value(RowGroup group, ulong hash)
    {
        if (group.IsPrimaryKey)
        {
            return table.Row(hash);
        }

        return group.ForeignKey >= 0 ? table.Group(group.ForeignKey, hash) : Stamps.KeyCell(seed + group.Seed, hash);
    }

    /// <summary>The cell to write when a row takes values in a group. Null if there is none.</summary>
    public int? Joined(RowGroup group, GroupValue value)
    {
        if (value.IsNull)
        {
            return null;
        }

        return value.Hash is { } hash ? Value(group, hash) : UnknownValue(group);
    }

    private int Named(ConcurrentDictionary<string, int> known, string kind, string name)
    {
        if (!known.TryGetValue(name, out var cell))
        {
            cell = names.CellFor(seed, kind + name);
            known[name] = cell;
        }

        return cell;
    }
}
