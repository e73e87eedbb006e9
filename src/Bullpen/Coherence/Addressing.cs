using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>
/// Remembers which keys each table's row and group cells were written under. Another node, or an
/// earlier run, may map a table otherwise, and then its cells say nothing about the rows read here.
/// </summary>
internal sealed class Addressing(Stamps stamps)
{
    private const int MaxTables = 1 << 16;

    private readonly Dictionary<ulong, ulong> _keysByTable = [];
    private readonly ConcurrentDictionary<ulong, ulong> _anyByMark = new();
    private readonly Lock _gate = new();

    public KeyedTable[] All
    {
        get
        {
            lock (_gate)
            {
                return [.. _keysByTable.Select(pair => new KeyedTable(pair.Key, pair.Value))];
            }
        }
    }

    /// <summary>Another process wrote the table's cells under these keys.</summary>
    public void NoteForeign(KeyedTable table) => Note(table, isOwn: false);

    /// <summary>This process addresses the table by these keys from now on.</summary>
    public void NoteOwn(KeyedTable table) => Note(table, isOwn: true);

    /// <summary>This process understands writes that carry a table's <see cref="TableCells.ExplainedMark"/>.</summary>
    public void NoteScheme(ulong mark, ulong nameOfAny) => _anyByMark[mark] = nameOfAny;

    /// <summary>The name of the table's <see cref="TableCells.Any"/>, or null if the mark is of no scheme that is used here.</summary>
    public ulong? ExplainedBy(ulong mark) => _anyByMark.TryGetValue(mark, out var name) ? name : null;

    private void Note(KeyedTable table, bool isOwn)
    {
        lock (_gate)
        {
            var isKnown = _keysByTable.TryGetValue(table.Seed, out var keys);
            var fits = isKnown || _keysByTable.Count < MaxTables;
            if (fits && (isOwn || !isKnown))
            {
                _keysByTable[table.Seed] = table.Keys;
            }

            if (isKnown ? keys != table.Keys : !fits)
            {
                stamps.Invalidate(TableCells.UnknownKeys(stamps, table.Seed));
            }
        }
    }
}
