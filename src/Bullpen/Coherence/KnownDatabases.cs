using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>
/// The databases that the cache has met, by name alone and without regard to case, since one server
/// goes by many addresses. Those past the capacity are not listed, and are invalidated more widely.
/// </summary>
internal sealed class KnownDatabases(Stamps stamps)
{
    private const int Capacity = 1024;

    private readonly ConcurrentDictionary<string, DatabaseCells> _listed = new(StringComparer.OrdinalIgnoreCase);
    private readonly Lock _gate = new();

    // When the last eviction was. A database met later may have entries in a tier from before it.
    private readonly int _lastEviction = stamps.Names.CellFor(0, "eviction");
    private bool _hasUnlisted;

    public Addressing Addressing { get; } = new(stamps);

    public ICollection<DatabaseCells> Listed => _listed.Values;

    public DatabaseCells this[string name] => _listed.TryGetValue(name, out var known) ? known : Add(name);

    /// <summary>The databases in which the caller must name the cells to evict. This sees to all others.</summary>
    public DatabaseCells[] BeginEviction()
    {
        lock (_gate)
        {
            stamps.Invalidate(Writer.Eviction, _hasUnlisted ? [_lastEviction, Stamps.Everything] : [_lastEviction]);
            return [.. _listed.Values];
        }
    }

    /// <summary>Applies what another process wrote.</summary>
    /// <param name="change">What it wrote.</param>
    /// <param name="node">What operators know it by.</param>
    public void Apply(Invalidation change, string node)
    {
        foreach (var table in change.Keyed)
        {
            Addressing.NoteForeign(table);
        }

        var uncovered = change.EvictedIn is { } covered
            ? BeginEviction().ExceptBy(covered, database => database.Seed).Select(database => database.Whole)
            : [];
        var explained = change.Explained.Select(Addressing.ExplainedBy).ToHashSet();
        var detailed = change.Details.Select(write => (ulong)Stamps.NumberOf(write.Cell)).ToHashSet();
        var writers = LabelWords.Read(stamps.Labels, change, stamps.Labels.NumberOfNode(node));
        var cells = change.Cells.SelectMany((name, i) => CellsFor(name).Select(cell => new CellWrite(cell, Writer: writers[i])));
        var details = change.Details.Select((write, i) => write with { Writer = writers[change.Cells.Length + i] });
        stamps.Invalidate(cells.Concat(uncovered.Select(cell => new CellWrite(cell, Writer: Writer.Eviction))).Concat(details));

        IEnumerable<int> CellsFor(ulong name)
        {
            if (detailed.Contains(name))
            {
                return [];
            }

            return explained.Contains(name) ? stamps.Names.CellsWithoutShadowsFor(name) : stamps.Names.CellsFor(name);
        }
    }

    private DatabaseCells Add(string name)
    {
        lock (_gate)
        {
            if (_listed.TryGetValue(name, out var known))
            {
                return known;
            }

            _hasUnlisted |= _listed.Count == Capacity;
            var database = new DatabaseCells(stamps, name, _hasUnlisted ? null : Addressing);
            stamps.MarkWritten(database.Whole, stamps.WrittenAt(_lastEviction), unlock: false, writer: Writer.Eviction);
            return _hasUnlisted ? database : _listed[name] = database;
        }
    }
}
