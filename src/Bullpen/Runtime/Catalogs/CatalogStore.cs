using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>Keeps the catalogs of the databases in use. <see cref="CatalogRefresher"/> says why no entry outlives its catalog.</summary>
internal sealed class CatalogStore : IDisposable
{
    public const int MaxSlots = 4096;

    public static readonly TimeSpan CheckInterval = TimeSpan.FromMinutes(1);

    private const long MinShelfBytes = 4 * 1024 * 1024;

    private readonly ConcurrentDictionary<SlotKey, CatalogSlot> _slots = new();
    private readonly ConditionalWeakTable<DatabaseCells, DatabaseNotes> _notes = [];

    // By the low bits of a database's seed, so that it is bounded. Sharing one costs only hits.
    private readonly bool[] _hasSuspendedKeys = new bool[MaxSlots];
    private readonly Lock _gate = new();
    private readonly Stamps _stamps;
    private readonly Clock _clock;
    private readonly ILogger _logger;
    private readonly ITimer? _checks;

    public CatalogStore(BullpenOptions options, Stamps stamps, Clock clock, TimeProvider time, ILogger logger)
    {
        _stamps = stamps;
        _clock = clock;
        _logger = logger;
        IsOn = options is { Enabled: true, ReadCatalog: true };
        Refresher = new CatalogRefresher(stamps, clock, new CatalogShelf(Math.Max(options.MaxBytes / 8, MinShelfBytes)), logger);
        _checks = IsOn ? Periodic.Start(time, CheckInterval, this, static store => store.CheckAllAsync()) : null;
    }

    public bool IsOn { get; }

    public CatalogRefresher Refresher { get; }

    public ICollection<CatalogSlot> Slots => _slots.Values;

    /// <summary>The catalogs as they were last read, current or not.</summary>
    public IEnumerable<CatalogView> LastViews =>
        from slot in Slots
        let catalog = slot.Reading?.Held.Catalog
        where catalog is not null
        select new CatalogView(catalog, NotesOf(slot.Database).TriggerWrites, TrustsForeignKeys: false);

    /// <summary>Null if catalogs are turned off, or this kind of database has none that can be read.</summary>
    public CatalogSlot? SlotOf(Scope scope, DatabaseProfile profile)
    {
        if (!IsOn || profile.Catalog is not { } reader || scope.Database is not { } database)
        {
            return null;
        }

        var key = SlotKey.Of(scope);
        var slot = _slots.TryGetValue(key, out var known) ? known : Add(key, new CatalogSlot(reader, database));
        slot.Database = database;
        slot.UsedAt = _clock.Now;
        return slot;
    }

    public DatabaseNotes NotesOf(DatabaseCells database) => _notes.GetValue(database, static cells => new DatabaseNotes(cells.Name));

    /// <summary>Null if the catalog must be read or checked first.</summary>
    public CatalogView? ViewOf(CatalogSlot slot) =>
        Refresher.Current(slot) is { } catalog ? new CatalogView(catalog, NotesOf(slot.Database).TriggerWrites, TrustsKeys(slot)) : null;

    /// <summary>For a scope that has been read through before.</summary>
    public CatalogView? ViewOf(Scope scope) => _slots.TryGetValue(SlotKey.Of(scope), out var slot) ? ViewOf(slot) : CatalogView.None;

    /// <summary>Warns of each table that the database lacks: now, or once its catalog has been read.</summary>
    public void CheckDeclared(CatalogSlot slot, string[] tables)
    {
        var notes = NotesOf(slot.Database);
        notes.AddNames(tables);
        notes.CheckNames(Refresher.Current(slot) ?? DatabaseCatalog.None, _logger);
    }

    /// <summary>A connection to the database can write rows that break a foreign key. Call it before that writes.</summary>
    public void NoteSuspendedKeys(DatabaseCells database)
    {
        Volatile.Write(ref _hasSuspendedKeys[database.Seed % MaxSlots], true);
        if (IsOn && NotesOf(database).IsFirstSuspension())
        {
            _stamps.Invalidate(Writer.Of(WriteKind.Schema), database.Whole);
        }
    }

    /// <summary>Looks for DDL from outside, in each database that has been used since the last look.</summary>
    public Task CheckAllAsync()
    {
        var used = Slots.Where(slot => slot.Database.WasUsed).ToList();
        used.ForEach(slot => slot.Database.WasUsed = false);
        var options = new ParallelOptions { MaxDegreeOfParallelism = 4 };
        return Parallel.ForEachAsync(used, options, (slot, _) => new ValueTask(Refresher.CheckAsync(slot)));
    }

    public void Dispose()
    {
        _checks?.Dispose();
        _slots.Clear();
    }

    // Where each connection must switch the checks on for itself, the other programs that a watcher is there for may not.
    private bool TrustsKeys(CatalogSlot slot) =>
        !Volatile.Read(ref _hasSuspendedKeys[slot.Database.Seed % MaxSlots])
        && !(slot.Reader.ChecksRows && slot.Database.Permit is not null);

    private CatalogSlot Add(SlotKey key, CatalogSlot slot)
    {
        lock (_gate)
        {
            if (_slots.Count >= MaxSlots)
            {
                // Nobody would check their catalogs any more, so their entries go too.
                foreach (var (oldKey, old) in _slots.ToArray().OrderBy(pair => pair.Value.UsedAt).Take(MaxSlots / 8))
                {
                    _slots.TryRemove(oldKey, out _);
                    _stamps.Invalidate(old.Database.Whole);
                }
            }

            return _slots.GetOrAdd(key, slot);
        }
    }

    private readonly record struct SlotKey(string Connection, string? DataSource, string? Location, bool HasTenant)
    {
        // A tenant's sessions may take roles of their own, which must not answer for the login's.
        public static SlotKey Of(Scope scope) => new(scope.Connection, scope.DataSource, scope.Location, scope.Tenant is not null);
    }
}
