using System.Runtime.InteropServices;

namespace Bullpen.Coherence;

/// <summary>
/// The cells that one transaction writes, each locked at most once. Whoever might still make the
/// write land retains the set: the transaction, a running statement, a quarantine. The last to
/// release it invalidates and unlocks, and tells the other nodes unless its commit already has.
/// </summary>
internal sealed class WriteSet(Stamps stamps, Quarantine quarantine, IPeers? peers = null)
{
    // Past this a write widens to its table, rather than spray the key cells that all tables share.
    private const int MaxKeysPerTable = 2000;

    private const int MaxDetails = 4 * MaxKeysPerTable;

    private readonly Lock _gate = new();
    private readonly Dictionary<int, (LockTiming Timing, Writer Writer)> _cells = [];
    private readonly Dictionary<TableCells, HashSet<int>> _keysPerTable = [];
    private readonly HashSet<TableCells> _explained = [];

    // The key cells that only narrow proofs need.
    private readonly HashSet<int> _details = [];

    // For the rows of which only some columns were set. Any other cell is written in all its aspects.
    private readonly Dictionary<int, uint> _aspects = [];

    private int _retainers = 1;
    private bool _isStrict;
    private bool _isAnnounced;

    // Stands for the set on the other nodes' side, where the set itself would never be finalized.
    private object? _peerHold;

    // Reached only when a transaction or reader was abandoned: nobody is left to release its locks.
    ~WriteSet()
    {
        if (_retainers > 0)
        {
            _retainers = 1;
            RetainThroughQuarantine();
            Release();
        }
    }

    /// <summary>For an eviction in every database, the seeds of those in which it names cells.</summary>
    public ulong[]? EvictedIn { get; set; }

    /// <summary>Whom a miss is to name for the cells that are added next. A cell keeps the first that it is given.</summary>
    public Writer Writer { get; set; }

    public WriteLabels Labels => stamps.Labels;

    /// <summary>False once the set has been released, when the caller needs a new one.</summary>
    public bool TryRetain()
    {
        lock (_gate)
        {
            return _retainers > 0 && ++_retainers > 0;
        }
    }

    public void Add(int cell, LockTiming timing, uint aspects = Aspects.All)
    {
        lock (_gate)
        {
            NoteAspects(cell, aspects);
            _isStrict |= timing != LockTiming.Never;
            _isAnnounced = false;
            Put(cell, timing);
        }
    }

    /// <summary>Locks a cell that no entry depends on, which is no reason to wait for other nodes.</summary>
    public void AddMarker(int cell)
    {
        lock (_gate)
        {
            Put(cell, LockTiming.AtWrite);
        }
    }

    public void Add(ReadOnlySpan<int> cells, LockTiming timing)
    {
        foreach (var cell in cells)
        {
            Add(cell, timing);
        }
    }

    /// <summary>Notes a write to the table, whose details the caller adds.</summary>
    public void AddExplained(TableCells table, LockTiming timing)
    {
        lock (_gate)
        {
            _explained.Add(table);
            Add(table.Any, timing);
        }
    }

    /// <summary>One of the table's <see cref="TableCells.Details"/>. Too many of them leave its writes unexplained.</summary>
    public void AddDetail(TableCells table, int? detail, LockTiming timing)
    {
        if (detail is not { } cell)
        {
            return;
        }

        lock (_gate)
        {
            var isNewKey = Stamps.IsKeyed(cell) && !_cells.ContainsKey(cell);
            var fits = !isNewKey || (_details.Count < MaxDetails && _details.Add(cell));
            Add(fits ? cell : table.Unexplained, timing);
        }
    }

    public void AddRow(TableCells table, ulong? key, LockTiming timing, uint aspects = Aspects.All)
    {
        AddKeyed(table, key is null ? null : table.Row(key.Value), table.UnknownRows, timing, aspects);
        AddKeyed(table, key is null ? null : table.RowUpdate(key.Value), table.UnknownRows, timing);
    }

    public void AddGroup(TableCells table, int foreignKey, ulong? value, LockTiming timing) =>
        AddKeyed(table, value is { } hash ? table.Group(foreignKey, hash) : null, table.UnknownGroups, timing);

    /// <summary>A row or group cell of the table, or the wider cell if it is null or there are too many.</summary>
    public void AddKeyed(TableCells table, int? cell, int widerCell, LockTiming timing, uint aspects = Aspects.All)
    {
        lock (_gate)
        {
            var keys = CollectionsMarshal.GetValueRefOrAddDefault(_keysPerTable, table, out _) ??= [];
            if (cell is not { } exact)
            {
                Add(widerCell, timing);
            }
            else if (keys.Contains(exact) || (keys.Count < MaxKeysPerTable && keys.Add(exact)))
            {
                _details.Remove(exact);
                Add(exact, timing, aspects);
            }
            else
            {
                Add([widerCell, table.Unexplained], timing);
            }
        }
    }

    /// <summary>Whether the transaction wrote any of these, locked or not.</summary>
    public bool Touches(ReadOnlySpan<int> cells)
    {
        lock (_gate)
        {
            foreach (var cell in cells)
            {
                if (_cells.ContainsKey(cell))
                {
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>Locks the cells that were to be locked for the commit alone. The caller retains the set.</summary>
    public void LockForCommit() => LockUpTo(LockTiming.AtCommit);

    /// <summary>Locks every cell, whatever its strategy. The caller retains the set.</summary>
    public void LockAll() => LockUpTo(LockTiming.Never);

    /// <summary>
    /// Tells the other nodes of a commit; call it while retaining the set. Returns what the writer must
    /// wait for, after releasing the set, or null if there is nothing.
    /// </summary>
    /// <param name="hasFailed">The caller is about to throw, and need not wait for a database that is away to say so.</param>
    public Task? TellPeers(bool hasFailed = false)
    {
        lock (_gate)
        {
            var confirmed = _peerHold is null ? Announce() : HoldOnPeers();
            if (confirmed is null)
            {
                return null;
            }

            // A nonstrict write is bounded only if a lease is there to run out.
            var isStrict = _isStrict || _peerHold is not null || EvictedIn is not null;
            var mustWait = peers!.HasLease ? isStrict : !hasFailed;
            return mustWait ? confirmed : null;
        }
    }

    /// <summary>Keeps the other nodes off the tables written so far, until the last release. Null on a lone node.</summary>
    public Task? HoldOnPeers()
    {
        lock (_gate)
        {
            return _retainers == 0 ? null : peers?.Hold(_peerHold ??= new(), Summarize(maxKeys: 0).Cells);
        }
    }

    /// <summary>For an unknown outcome: the commit may yet land, so every cell stays locked for a while.</summary>
    public void RetainThroughQuarantine()
    {
        if (TryRetain())
        {
            LockAll();
            _ = HoldOnPeers();
            quarantine.After(Release);
        }
    }

    /// <summary>For an outcome that Bullpen never sees: bounds the harm of a commit that lands late.</summary>
    public void InvalidateAgainAfterQuarantine()
    {
        lock (_gate)
        {
            CellWrite[] cells = [.. _cells.Select(pair => new CellWrite(pair.Key, Writer: pair.Value.Writer))];
            var change = peers is null ? null : Describe();

            // Copied, so that the timer does not keep this set alive.
            var owner = stamps;
            var others = peers;
            quarantine.After(() =>
            {
                owner.Invalidate(cells);
                _ = others?.Announce(change!);
            });
        }
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Usage", "CA1816", Justification = "The last release is the disposal.")]
    public void Release()
    {
        lock (_gate)
        {
            if (--_retainers != 0)
            {
                return;
            }

            var time = stamps.Advance();

            // Locks go last: an audit takes an unlocked table to mean that its rows are marked.
            MarkWritten(time, locked: false);
            MarkWritten(time, locked: true);

            // Also after a rollback, since raw SQL may have committed a part.
            _ = Announce();
            if (_peerHold is not null)
            {
                peers!.Release(_peerHold);
            }
        }

        GC.SuppressFinalize(this);
    }

    private void LockUpTo(LockTiming timing)
    {
        lock (_gate)
        {
            var due = _cells.Keys.Where(cell => _cells[cell].Timing is not LockTiming.AtWrite and var own && own <= timing).ToList();
            foreach (var cell in due)
            {
                Put(cell, LockTiming.AtWrite);
            }
        }
    }

    private void MarkWritten(ulong time, bool locked)
    {
        foreach (var (cell, (timing, writer)) in _cells)
        {
            if (locked == (timing == LockTiming.AtWrite))
            {
                stamps.MarkWritten(cell, time, unlock: locked, AspectsOf(cell), writer);
            }
        }
    }

    private uint AspectsOf(int cell) => _aspects.GetValueOrDefault(cell, Aspects.All);

    private void NoteAspects(int cell, uint aspects)
    {
        if (aspects == Aspects.All)
        {
            _aspects.Remove(cell);
        }
        else
        {
            _aspects[cell] = _cells.ContainsKey(cell) ? AspectsOf(cell) | aspects : aspects;
        }
    }

    private void Put(int cell, LockTiming timing)
    {
        ref var current = ref CollectionsMarshal.GetValueRefOrAddDefault(_cells, cell, out var known);
        if (!known || current.Timing > timing)
        {
            current = (timing, known ? current.Writer : Writer);
            if (timing == LockTiming.AtWrite)
            {
                stamps.Lock(cell);
            }
        }
    }

    private Task? Announce()
    {
        var isDue = !_isAnnounced && (_cells.Count > 0 || EvictedIn is not null);
        _isAnnounced = true;
        return isDue ? peers?.Announce(Describe()) : null;
    }

    private Invalidation Summarize(int maxKeys)
    {
        var named = _cells.Keys.Where(cell => !Stamps.IsShadow(cell) && !_details.Contains(cell));
        return WriteSummary.Of(stamps.Names, named, _keysPerTable, EvictedIn, maxKeys);
    }

    // The details go only if all of them fit, since a part of them would explain nothing.
    private Invalidation Describe()
    {
        var summary = Summarize(WriteSummary.MaxKeys);
        var detailed = summary with
        {
            Details = [.. _cells.Keys.Where(Stamps.IsKeyed).Select(cell => new CellWrite(cell, AspectsOf(cell)))],
            Explained = [.. _explained.Where(table => !_cells.ContainsKey(table.Unexplained)).Select(table => table.ExplainedMark)],
        };
        var change = detailed.Items <= Invalidation.MaxItems && summary != Invalidation.Everything ? detailed : summary;
        var labelled = change with { Labels = LabelsOf(change) };
        return labelled.Items <= Invalidation.MaxItems ? labelled : change;
    }

    private ulong[] LabelsOf(Invalidation change)
    {
        if (_cells.Values.All(cell => cell.Writer == Writer))
        {
            return LabelWords.Of(Labels, Writer);
        }

        var byName = new Dictionary<ulong, Writer>();
        foreach (var (cell, (_, writer)) in _cells)
        {
            byName[stamps.Names.NameOf(cell)] = writer;
        }

        var ofCells = change.Cells.Select(name => byName.GetValueOrDefault(name, Writer));
        return LabelWords.Of(Labels, [.. ofCells, .. change.Details.Select(detail => _cells[detail.Cell].Writer)]);
    }
}
