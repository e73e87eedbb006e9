using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>The cells of one table in one database.</summary>
internal sealed class TableCells(Stamps stamps, ulong seed)
{
    private readonly ConcurrentDictionary<string, int> _columns = new(StringComparer.OrdinalIgnoreCase);
    private TableKeys? _keys;

    /// <summary>Written by every write. For readers that cannot say more.</summary>
    public int Any { get; } = stamps.NewCell();

    /// <summary>Rows came or went, or unknown columns changed. Every query depends on it.</summary>
    public int Members { get; } = stamps.NewCell();

    /// <summary>Rows with unknown keys changed. Whatever depends on a row depends on this too.</summary>
    public int UnknownRows { get; } = stamps.NewCell();

    /// <summary>Rows joined unknown groups. Whatever depends on a group depends on this too.</summary>
    public int UnknownGroups { get; } = stamps.NewCell();

    /// <summary>Rows with unknown keys were deleted or nulled by a cascade from another table.</summary>
    public int Cascaded { get; } = stamps.NewCell();

    /// <summary>Rows were deleted, so the database may have cascaded.</summary>
    public int Deletions { get; } = stamps.NewCell();

    /// <summary>Locked by writers that lock nothing else. No entry depends on it; it keeps an audit from judging too early.</summary>
    public int Unsettled { get; } = stamps.NewCell();

    /// <summary>What a write of unknown rows and columns changes.</summary>
    public int[] All => [Any, Members, UnknownRows, UnknownGroups, Deletions];

    public int Column(string name) => _columns.GetOrAdd(name, static (_, stamps) => stamps.NewCell(), stamps);

    public int Row(ulong key) => Stamps.KeyCell(seed, key);

    /// <summary>Written with <see cref="Row"/> by real writes, but not by an eviction.</summary>
    public int RowUpdate(ulong key) => Stamps.KeyCell(seed - 0x9E3779B1, key);

    /// <summary>Written when a row takes this value of a foreign key. A row that leaves writes its own cell.</summary>
    public int Group(int foreignKey, ulong value) => Stamps.KeyCell(seed + ((ulong)(foreignKey + 1) * 0x9E3779B1), value);

    /// <summary>
    /// The keys that row and group cells are addressed by: those of the first model to ask, for good.
    /// A model that maps the table otherwise falls back on wider cells, as reader and as writer.
    /// </summary>
    public TableKeys Agree(TableKeys proposed) =>
        (_keys ?? Interlocked.CompareExchange(ref _keys, proposed, null) ?? proposed) is var agreed && agreed.HashesLike(proposed) ? agreed : TableKeys.Unmatched;
}
