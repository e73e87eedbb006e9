using System.Runtime.InteropServices;

namespace Bullpen.Coherence;

/// <summary>
/// The cells that one transaction writes, each locked at most once. Whoever might still make the
/// write land holds the set: the transaction, a running statement, a quarantine. The last to
/// release it invalidates and unlocks.
/// </summary>
internal sealed class WriteSet(Stamps stamps, Quarantine quarantine)
{
    // Past this a write widens to its table, rather than spray the key cells that all tables share.
    private const int MaxKeysPerTable = 2000;

    private readonly Lock _gate = new();
    private readonly Dictionary<int, LockTiming> _cells = [];
    private readonly Dictionary<TableCells, int> _keysPerTable = [];
    private int _holders = 1;

    // Reached only when a transaction or reader was abandoned: nobody is left to release its locks.
    ~WriteSet()
    {
        if (_holders > 0)
        {
            _holders = 1;
            HoldThroughQuarantine();
            Release();
        }
    }

    /// <summary>False once the set has been released, when the caller needs a new one.</summary>
    public bool TryHold()
    {
        lock (_gate)
        {
            return _holders > 0 && ++_holders > 0;
        }
    }

    public void Add(int cell, LockTiming timing)
    {
        lock (_gate)
        {
            ref var current = ref CollectionsMarshal.GetValueRefOrAddDefault(_cells, cell, out var known);
            if (known && current <= timing)
            {
                return;
            }

            current = timing;
            if (timing == LockTiming.AtWrite)
            {
                stamps.Lock(cell);
            }
        }
    }

    public void Add(ReadOnlySpan<int> cells, LockTiming timing)
    {
        foreach (var cell in cells)
        {
            Add(cell, timing);
        }
    }

    public void AddRow(TableCells table, ulong? key, LockTiming timing)
    {
        AddKeyed(table, key is null ? null : table.Row(key.Value), table.UnknownRows, timing);
        AddKeyed(table, key is null ? null : table.RowUpdate(key.Value), table.UnknownRows, timing);
    }

    public void AddGroup(TableCells table, int foreignKey, ulong? value, LockTiming timing) =>
        AddKeyed(table, value is { } hash ? table.Group(foreignKey, hash) : null, table.UnknownGroups, timing);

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

    /// <summary>Locks the cells whose timing is the given one or stricter. The caller holds the set.</summary>
    public void LockUpTo(LockTiming timing)
    {
        lock (_gate)
        {
            foreach (var cell in _cells.Where(pair => pair.Value != LockTiming.AtWrite && pair.Value <= timing).Select(pair => pair.Key).ToList())
            {
                Add(cell, LockTiming.AtWrite);
            }
        }
    }

    /// <summary>For an unknown outcome: the commit may yet land, so every cell stays locked for a while.</summary>
    public void HoldThroughQuarantine()
    {
        if (TryHold())
        {
            LockUpTo(LockTiming.Never);
            quarantine.After(Release);
        }
    }

    /// <summary>For an outcome that Bullpen never sees: bounds the harm of a commit that lands late.</summary>
    public void InvalidateAgainAfterQuarantine()
    {
        lock (_gate)
        {
            int[] cells = [.. _cells.Keys];
            var (owner, later) = (stamps, quarantine);
            later.After(() => owner.Invalidate(cells));
        }
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Usage", "CA1816", Justification = "The last release is the disposal.")]
    public void Release()
    {
        lock (_gate)
        {
            if (--_holders != 0)
            {
                return;
            }

            var time = stamps.Advance();

            // Locks go last: an audit takes an unlocked table to mean that its rows are marked.
            MarkWritten(time, locked: false);
            MarkWritten(time, locked: true);
        }

        GC.SuppressFinalize(this);
    }

    private void MarkWritten(ulong time, bool locked)
    {
        foreach (var (cell, timing) in _cells)
        {
            if (locked == (timing == LockTiming.AtWrite))
            {
                stamps.MarkWritten(cell, time, unlock: locked);
            }
        }
    }

    private void AddKeyed(TableCells table, int? cell, int widerCell, LockTiming timing)
    {
        lock (_gate)
        {
            ref var keys = ref CollectionsMarshal.GetValueRefOrAddDefault(_keysPerTable, table, out _);
            var fits = cell is { } exact && (_cells.ContainsKey(exact) || (keys < MaxKeysPerTable && ++keys > 0));
            Add(fits ? cell.GetValueOrDefault() : widerCell, timing);
        }
    }
}
