using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>The cells of one table in one database.</summary>
internal sealed class TableCells(Stamps stamps, ulong seed, Addressing? addressing)
{
    private readonly ConcurrentDictionary<string, int> _columns = new(StringComparer.OrdinalIgnoreCase);
    private readonly Lock _gate = new();
    private volatile TableKeys? _keys;

    /// <summary>Written by every write. For readers that cannot say more.</summary>
    public int Any { get; } = stamps.Names.CellFor(seed, nameof(Any));

    /// <summary>Written with <see cref="Any"/> by every write that leaves out <see cref="Details"/>. Narrow proofs depend on it.</summary>
    public int Unexplained => Stamps.ShadowOf(Any);

    /// <summary>Made when first asked for, since most tables of most databases need none of them.</summary>
    public DetailCells Details => field ??= new DetailCells(this, stamps.Names, seed);

    /// <summary>Rows came or went, or unknown columns changed. Every query depends on it.</summary>
    public int Members { get; } = stamps.Names.CellFor(seed, nameof(Members));

    /// <summary>Rows with unknown keys changed. Whatever depends on a row depends on this too.</summary>
    public int UnknownRows { get; } = stamps.Names.CellFor(seed, nameof(UnknownRows));

    /// <summary>Rows joined unknown groups. Whatever depends on a group depends on this too.</summary>
    public int UnknownGroups { get; } = stamps.Names.CellFor(seed, nameof(UnknownGroups));

    /// <summary>Rows with unknown keys were deleted or nulled by a cascade from another table.</summary>
    public int Cascaded { get; } = stamps.Names.CellFor(seed, nameof(Cascaded));

    /// <summary>Rows were deleted, so the database may have cascaded.</summary>
    public int Deletions { get; } = stamps.Names.CellFor(seed, nameof(Deletions));

    /// <summary>Locked by writers that lock nothing else. No entry depends on it; it keeps an audit from judging too early.</summary>
    public int Unsettled { get; } = stamps.Names.CellFor(seed, nameof(Unsettled));

    /// <summary>What a write of unknown rows and columns changes.</summary>
    public int[] All => [Any, Unexplained, Members, UnknownRows, UnknownGroups, Deletions];

    /// <summary>The table and its agreed keys, as another process is told them.</summary>
    public KeyedTable Keyed => new(seed, _keys?.Signature ?? 0);

    /// <summary>Tells another process that a write to this table is explained, and in which scheme.</summary>
    public ulong ExplainedMark => MarkOf(_keys);

    /// <summary>What stands in for all row and group cells of the table with this seed.</summary>
    public static int[] UnknownKeys(Stamps stamps, ulong seed) =>
        [stamps.Names.CellFor(seed, nameof(UnknownRows)), stamps.Names.CellFor(seed, nameof(UnknownGroups))];

    public int Column(string name)
    {
        if (!_columns.TryGetValue(name, out var cell))
        {
            cell = stamps.Names.CellFor(seed, $".{name}");
            _columns[name] = cell;
            stamps.Labels.Learn(name);
        }

        return cell;
    }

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
        addressing is not null && (_keys ?? Adopt(proposed)) is var agreed && agreed.HashesLike(proposed) ? agreed : TableKeys.Unmatched;

    /// <summary>The model's scheme if it is the agreed one. With any other it neither explains writes nor relies on explanations.</summary>
    public RowScheme? SchemeOf(TableKeys keys) => keys.Scheme is { } own && Agree(keys).Scheme?.Signature == own.Signature ? own : null;

    private ulong MarkOf(TableKeys? keys) => (seed * 0x9E3779B97F4A7C15) + (keys?.Scheme?.Signature ?? 0);

    private TableKeys Adopt(TableKeys proposed)
    {
        lock (_gate)
        {
            if (_keys is null)
            {
                addressing!.NoteOwn(new KeyedTable(seed, proposed.Signature));
                addressing.NoteScheme(MarkOf(proposed), CellNames.Of(seed, nameof(Any)));
                proposed.Scheme?.Columns.ToList().ForEach(stamps.Labels.Learn);
                _keys = proposed;
            }

            return _keys;
        }
    }
}
