namespace Bullpen.Coherence;

// Why a hit is never stale
//
// Every fact that a write can change has a cell: one row, one column, the set of a table's rows, a
// whole database. A cell holds a count of locks and the logical time of its last write. Three rules:
//
// 1. A reader notes the clock before it goes to the database. Its entry keeps that stamp, and the
//    cells that its result depends on.
// 2. A writer locks every cell it may change before its commit can land. When the outcome is known
//    it advances the clock, and in one atomic step per cell records the new time and unlocks.
// 3. An entry is served only while each of its cells is unlocked and not newer than its stamp.
//    That is checked on every hit, not just when the entry is stored.
//
// Take a commit that changed a result, and a hit that starts after it landed. The two share a cell.
// If the writer still holds it, rule 3 refuses the hit. If not, the cell carries a time drawn after
// the commit, so rule 3 passes only for a stamp noted after the commit too, and that reader's
// statement saw it. Locks are counted, so one writer's release never uncovers another's write.
//
// An entry may have a second, narrow proof (see NarrowPlan), which picks other cells that every such commit
// shares with it. Rule 3 is the same for those. Keys share their cells, so a key's cell that is newer than the
// stamp still passes if KeyHistory shows that each later write was for another key, or for other columns.
//
// Nothing here relies on an entry being removed. A store may lose, keep or resurrect entries, and
// a late fill may overwrite a newer one: the cost is a miss. Cells are never evicted and their
// number is fixed, so unrelated facts may share one, and again the cost is a miss.
//
// What is left to the callers: to name every cell that a statement reads or writes, widening when
// in doubt, and to store nothing that was read from an older snapshot or after an uncommitted write.
internal sealed class Stamps
{
    /// <summary>Every entry depends on this cell.</summary>
    public const int Everything = 0;

    /// <summary>How many cells have a name that other processes understand.</summary>
    public const int Count = FirstKeyed + KeyedCells;

    private const int NamedCells = CellNames.OwnCells + CellNames.OverflowCells;
    private const int TenantCells = 1 << 12;
    private const int FirstKeyed = NamedCells + TenantCells;
    private const int KeyBits = 18;
    private const int KeyedCells = 1 << KeyBits;

    // A key's cell is the number of a slot that many keys share, and above that a tag which tells them apart.
    private const int NumberBits = 20;
    private const int NumberMask = (1 << NumberBits) - 1;
    private const int Tags = (1 << (31 - NumberBits)) - 1;

    // Locks sit above the time, so "unlocked and not newer" is a single comparison.
    private const ulong OneLock = 1UL << 46;
    private const ulong TimeMask = OneLock - 1;

    private readonly ulong[] _cells = new ulong[Count + NamedCells];
    private readonly KeyHistory _history = new(KeyedCells);

    // For the cells that are not keyed. The history has the others' writers.
    private readonly Writer[] _writers = new Writer[FirstKeyed + NamedCells];
    private ulong _clock;
    private Action? _onWrite;

    public Stamps() => Names = new CellNames(this);

    public CellNames Names { get; }

    public WriteLabels Labels { get; } = new();

    /// <summary>The stamp for a read that is about to start.</summary>
    public ulong Now => Volatile.Read(ref _clock);

    public int LockedCells => _cells.Count(cell => cell >= OneLock);

    /// <summary>The cell of one key. Keys have a zone apart, so that a row's write never lands on a table's cell.</summary>
    public static int KeyCell(ulong seed, ulong key)
    {
        // Neighbouring keys get neighbouring cells, so dense ids do not collide at all.
        var high = (key >> KeyBits) * 0x9E3779B97F4A7C15 >> 40;
        var number = FirstKeyed + (int)((seed + key + high) % KeyedCells);
        var mixed = ((seed * 0xD6E8FEB86659FD93) ^ key) * 0x9E3779B97F4A7C15;
        return number | ((1 + (int)((mixed >> 32) % Tags)) << NumberBits);
    }

    /// <summary>The cell without its tag, which for a key's cell stands for every key of the slot.</summary>
    public static int NumberOf(int cell) => cell & NumberMask;

    public static bool IsKeyed(int cell) => NumberOf(cell) is >= FirstKeyed and < Count;

    /// <summary>
    /// The twin of a named cell, for those of its writes that came with no details. It has no name: whoever is told of a write
    /// to the cell writes the twin too, unless it understands the details.
    /// </summary>
    public static int ShadowOf(int namedCell) => Count + namedCell;

    public static bool IsShadow(int cell) => NumberOf(cell) >= Count;

    public static int TenantCell(string tenant) => NamedCells + (int)(KeyHash.OfName(tenant) % TenantCells);

    public int RegionCell(string region) => Names.CellFor(1, region);

    public ulong WrittenAt(int cell) => Volatile.Read(ref _cells[NumberOf(cell)]) & TimeMask;

    public bool IsCurrent(int cell, ulong stamp, uint aspects = Aspects.All)
    {
        var state = Volatile.Read(ref _cells[NumberOf(cell)]);
        return state <= stamp || (state < OneLock && IsKeyed(cell) && !WasKeyWritten(cell, stamp, aspects));
    }

    public bool AreCurrent(ReadOnlySpan<int> cells, ulong stamp, uint aspects = Aspects.All)
    {
        foreach (var cell in cells)
        {
            if (!IsCurrent(cell, stamp, aspects))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Why the first of the cells that is not current is not. Null if all are.</summary>
    public Blame? Blame(ReadOnlySpan<int> cells, ulong stamp, uint aspects = Aspects.All)
    {
        foreach (var cell in cells)
        {
            if (!IsCurrent(cell, stamp, aspects))
            {
                return BlameFor(cell, stamp, aspects);
            }
        }

        return null;
    }

    /// <summary>Unknown for a key's cell.</summary>
    public Writer LastWriterOf(int cell) => IsKeyed(cell) ? default : WriterOf(cell);

    public bool AreUnlocked(ReadOnlySpan<int> cells) => AreCurrent(cells, TimeMask);

    public void Lock(int cell)
    {
        Interlocked.Add(ref _cells[NumberOf(cell)], OneLock);
        Volatile.Read(ref _onWrite)?.Invoke();
    }

    /// <summary>The time for a write whose outcome is now known.</summary>
    public ulong Advance()
    {
        var time = Interlocked.Increment(ref _clock);
        Volatile.Read(ref _onWrite)?.Invoke();
        return time;
    }

    /// <summary>Continues an earlier run's clock, before anything is read or written.</summary>
    public void StartAt(ulong time) => Volatile.Write(ref _clock, time);

    /// <summary>
    /// Tells of every later write, on the writer's thread. Whoever keeps a <see cref="StampSnapshot"/> must then
    /// withdraw it.
    /// </summary>
    public void OnWrite(Action action) => Interlocked.Exchange(ref _onWrite, action);

    /// <summary>Ends a lock and records no write.</summary>
    public void Unlock(int cell) => MarkWritten(cell, 0, unlock: true);

    public void MarkWritten(int cell, ulong time, bool unlock, uint aspects = Aspects.All, Writer writer = default)
    {
        // The history comes first: a reader that sees the slot's new time looks there next.
        if (IsKeyed(cell))
        {
            _history.Add(NumberOf(cell) - FirstKeyed, cell >> NumberBits, aspects, time, writer);
        }
        else if (time != 0)
        {
            WriterOf(cell) = writer;
        }

        ref var state = ref _cells[NumberOf(cell)];
        ulong seen, next;
        do
        {
            seen = Volatile.Read(ref state);
            var locks = (seen & ~TimeMask) - (unlock ? OneLock : 0);

            // Writers release in any order, and time must not run backwards.
            next = locks | Math.Max(seen & TimeMask, time);
        }
        while (Interlocked.CompareExchange(ref state, next, seen) != seen);
    }

    /// <summary>Ends the entries that depend on the cells, and refuses their fills in flight.</summary>
    public void Invalidate(params IEnumerable<int> cells) => Invalidate(cells.Select(cell => new CellWrite(cell)));

    public void Invalidate(Writer writer, params IEnumerable<int> cells) =>
        Invalidate(cells.Select(cell => new CellWrite(cell, Writer: writer)));

    public void Invalidate(IEnumerable<CellWrite> writes)
    {
        var time = Advance();
        foreach (var (cell, aspects, writer) in writes)
        {
            MarkWritten(cell, time, unlock: false, aspects, writer);
        }
    }

    private ref Writer WriterOf(int cell) => ref _writers[IsShadow(cell) ? cell - KeyedCells : cell];

    private Blame BlameFor(int cell, ulong stamp, uint aspects)
    {
        if (Volatile.Read(ref _cells[NumberOf(cell)]) >= OneLock)
        {
            return new Blame(MissCause.Locked);
        }

        var writer = IsKeyed(cell) ? _history.WriterOf(NumberOf(cell) - FirstKeyed, cell >> NumberBits, aspects, stamp) : WriterOf(cell);
        return new Blame(writer.Cause, writer);
    }

    private bool WasKeyWritten(int cell, ulong stamp, uint aspects) =>
        _history.HasWrite(NumberOf(cell) - FirstKeyed, cell >> NumberBits, aspects, stamp);
}
