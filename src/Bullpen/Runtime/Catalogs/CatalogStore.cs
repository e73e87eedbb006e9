using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Transactions;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

// Why no entry outlives the catalog that it was filled by
//
// DDL through EF writes its database's Whole cell, on every node, and EvictAll writes Everything. Every entry depends on
// both. A catalog is stamped as an entry is, and is current only while those two cells are unlocked and no newer. So one write
// ends the catalog and all the entries that used it, and a fill takes only a current catalog, after noting its own stamp.
//
// DDL from outside writes no cell, and is found by comparing. Then the new catalog is published first and Whole is written
// second: a fill that still had the old catalog noted its stamp before that write.

/// <summary>Keeps the catalogs of the databases in use, and reads them again when they may have changed.</summary>
internal sealed class CatalogStore : IDisposable
{
    public const int MaxSlots = 4096;

    public static readonly TimeSpan CheckInterval = TimeSpan.FromMinutes(1);

    private const int FailuresBeforePause = 3;

    private static readonly long Interval = (long)CheckInterval.TotalMilliseconds;
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(10);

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
        Shelf = new CatalogShelf(Math.Max(options.MaxBytes / 8, 4 * 1024 * 1024));
        _checks = IsOn ? Periodic.Start(time, CheckInterval, this, static store => store.CheckAllAsync()) : null;
    }

    public bool IsOn { get; }

    public CatalogShelf Shelf { get; }

    public ICollection<CatalogSlot> Slots => _slots.Values;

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
    public CatalogView? ViewOf(CatalogSlot slot) => Current(slot) is { } catalog
        ? new CatalogView(catalog, NotesOf(slot.Database).TriggerWrites, !Volatile.Read(ref HasSuspendedKeys(slot.Database)))
        : null;

    /// <summary>For a scope that has been read through before.</summary>
    public CatalogView? ViewOf(Scope scope) => _slots.TryGetValue(SlotKey.Of(scope), out var slot) ? ViewOf(slot) : CatalogView.None;

    /// <summary>Warns of each table that the database lacks: now, or once its catalog has been read.</summary>
    public void CheckDeclared(CatalogSlot slot, string[] tables)
    {
        var notes = NotesOf(slot.Database);
        notes.AddNames(tables);
        notes.CheckNames(Current(slot) ?? DatabaseCatalog.None, _logger);
    }

    /// <summary>A connection to the database can write rows that break a foreign key. Call it before that writes.</summary>
    public void NoteSuspendedKeys(DatabaseCells database)
    {
        Volatile.Write(ref HasSuspendedKeys(database), true);
        if (IsOn && NotesOf(database).IsFirstSuspension())
        {
            _stamps.Invalidate(database.Whole);
        }
    }

    /// <summary>Whether a miss should read the catalog on its connection before it sends its query.</summary>
    public bool IsDue(CatalogSlot slot) =>
        CanRead(slot)
        && (Current(slot) is null || slot.Reading is not { IsCallers: true } reading || _clock.Now - reading.CheckedAt > 2 * Interval);

    /// <summary>Reads or checks the catalog on a context's open connection. Throws only if that is cancelled or lost.</summary>
    public async ValueTask RefreshAsync(CatalogSlot slot, CatalogConnection connection)
    {
        slot.Connect ??= OwnConnectionsLike(slot, connection.Connection);
        await WithGateAsync(slot, connection, isCallers: true, IsDue).ConfigureAwait(false);
    }

    /// <summary>For a caller that has no open connection, and is not about to open one. It throws nothing.</summary>
    public async Task RefreshAloneAsync(CatalogSlot slot, DbConnection sample, CancellationToken cancellationToken)
    {
        slot.Connect ??= OwnConnectionsLike(slot, sample);
        await OnOwnConnectionAsync(slot, due => Current(due) is null, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Looks for DDL from outside, in each database that has been used since the last look.</summary>
    public async Task CheckAllAsync()
    {
        var used = Slots.Where(slot => slot.Database.WasUsed).ToList();
        used.ForEach(slot => slot.Database.WasUsed = false);
        var options = new ParallelOptions { MaxDegreeOfParallelism = 4 };
        await Parallel.ForEachAsync(used, options, (slot, _) => new ValueTask(OnOwnConnectionAsync(slot, HasEntries, default)))
            .ConfigureAwait(false);
    }

    public void Dispose()
    {
        _checks?.Dispose();
        _slots.Clear();
    }

    private static Func<DbConnection>? OwnConnectionsLike(CatalogSlot slot, DbConnection sample)
    {
        try
        {
            return slot.Reader.OwnConnectionsLike(sample);
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // It wraps the driver's connection. The misses then do the checking.
            return null;
        }
    }

    private ref bool HasSuspendedKeys(DatabaseCells database) => ref _hasSuspendedKeys[database.Seed % MaxSlots];

    private DatabaseCatalog? Current(CatalogSlot slot)
    {
        if (slot.Reading is not { } reading || !IsCurrent(slot, reading.Stamp))
        {
            return null;
        }

        reading.Held.UsedAt = slot.UsedAt;
        return reading.Held.Catalog;
    }

    private bool IsCurrent(CatalogSlot slot, ulong stamp) => _stamps.AreCurrent([Stamps.Everything, slot.Database.Whole], stamp);

    // Whatever ended the last reading has ended its entries too.
    private bool HasEntries(CatalogSlot slot) => slot.Reading is { } reading && IsCurrent(slot, reading.Stamp);

    // While the whole database is locked, no reading could be current and no fill could be stored.
    private bool CanRead(CatalogSlot slot) => _clock.Now >= slot.RetryAt && _stamps.AreUnlocked([Stamps.Everything, slot.Database.Whole]);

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

    private async Task OnOwnConnectionAsync(CatalogSlot slot, Func<CatalogSlot, bool> isDue, CancellationToken cancellationToken)
    {
        if (slot.Connect is not { } connect || _clock.Now < slot.ReconnectAt || !CanRead(slot) || !isDue(slot))
        {
            return;
        }

        try
        {
            using var outside = new TransactionScope(TransactionScopeOption.Suppress, TransactionScopeAsyncFlowOption.Enabled);
            var connection = connect();
            await using var disposal = connection.ConfigureAwait(false);
            await connection.OpenAsync(cancellationToken).ConfigureAwait(false);
            var queries = new CatalogConnection(connection, null, async: true, cancellationToken);
            await WithGateAsync(slot, queries, isCallers: false, isDue).ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            // The application may give its connections a password or a host as they open. The misses then do the checking.
            slot.ReconnectAt = cancellationToken.IsCancellationRequested ? slot.ReconnectAt : _clock.Now + (Interval / 2);
            CatalogLog.NoOwnConnection(_logger, slot.Database.Name, exception);
        }
    }

    private async ValueTask WithGateAsync(CatalogSlot slot, CatalogConnection connection, bool isCallers, Func<CatalogSlot, bool> isDue)
    {
        var token = connection.CancellationToken;
        if (!(connection.IsAsync ? await slot.Gate.WaitAsync(MaxWait, token).ConfigureAwait(false) : slot.Gate.Wait(MaxWait, token)))
        {
            return;
        }

        try
        {
            if (isDue(slot))
            {
                await ReadGuardedAsync(slot, connection, isCallers).ConfigureAwait(false);
            }
        }
        finally
        {
            slot.Gate.Release();
        }
    }

    private async ValueTask ReadGuardedAsync(CatalogSlot slot, CatalogConnection connection, bool isCallers)
    {
        var unreadable = new CatalogReading(HeldCatalog.None, null, _stamps.Now, _clock.Now, isCallers);
        var guard = connection.IsInTransaction ? slot.Reader.TransactionGuard : null;
        string? end = null;
        try
        {
            if (guard is { } statements)
            {
                await connection.QueryAsync(statements.Begin).ConfigureAwait(false);
                end = statements.End;
            }

            Publish(slot, await ReadAsync(slot, connection, unreadable).ConfigureAwait(false));
        }
        catch (Exception exception) when (connection.Connection.State == ConnectionState.Open
            && !connection.CancellationToken.IsCancellationRequested)
        {
            NoteFailure(slot, exception, unreadable);
        }
        finally
        {
            if (end is not null && connection.Connection.State == ConnectionState.Open)
            {
                await connection.CleanUpAsync(end).ConfigureAwait(false);
            }
        }
    }

    private async ValueTask<CatalogReading> ReadAsync(CatalogSlot slot, CatalogConnection connection, CatalogReading next)
    {
        var version = await slot.Reader.ReadVersionAsync(connection).ConfigureAwait(false);

        // EvictAll follows writes from outside, which may have broken a foreign key with no change of version.
        if (slot.Reading is { Version: { } known } last && known.Schema == version.Schema && _stamps.IsCurrent(Stamps.Everything, last.Stamp))
        {
            var isKept = last.Held.Catalog is not null;
            if (isKept && known.Role == version.Role)
            {
                return next with { Held = last.Held, Version = known, IsCallers = next.IsCallers || last.IsCallers };
            }

            // The cache's own connection has not taken the application's role, so it can say only that the objects are the same.
            if (!next.IsCallers && HasEntries(slot))
            {
                return last with { CheckedAt = next.CheckedAt };
            }
        }

        var catalog = new DatabaseCatalog(await slot.Reader.ReadAsync(connection).ConfigureAwait(false));
        return next with { Held = Shelf.Hold(catalog, next.CheckedAt), Version = version };
    }

    private void Publish(CatalogSlot slot, CatalogReading reading)
    {
        var endsEntries = HasEntries(slot) && slot.Reading!.Held.Digest != reading.Held.Digest;
        slot.Reading = reading;
        slot.Failures = 0;
        if (endsEntries)
        {
            _stamps.Invalidate(slot.Database.Whole);
            CatalogLog.Changed(_logger, slot.Database.Name);
        }
    }

    private void NoteFailure(CatalogSlot slot, Exception failure, CatalogReading unreadable)
    {
        var isRefusal = failure is DbException error
            ? slot.Reader.IsRefusal(error)
            : failure is not (InvalidOperationException or OutOfMemoryException or TimeoutException or OperationCanceledException);
        if (isRefusal)
        {
            // A context's connection may have rights that the cache's own lacks, so that one decides nothing for it.
            if (unreadable.IsCallers || slot.Reading?.Version is null)
            {
                Publish(slot, unreadable);
            }

            if (unreadable.IsCallers && !slot.HasWarned)
            {
                slot.HasWarned = true;
                CatalogLog.Unreadable(_logger, slot.Database.Name, slot.Reader.NeededRight, failure.Message);
            }
        }
        else if (++slot.Failures >= FailuresBeforePause)
        {
            slot.RetryAt = _clock.Now + (Interval / 2);
            CatalogLog.KeepsFailing(_logger, slot.Database.Name, failure);
        }
    }

    private readonly record struct SlotKey(string Connection, string? DataSource, string? Location, bool HasTenant)
    {
        // A tenant's sessions may take roles of their own, which must not answer for the login's.
        public static SlotKey Of(Scope scope) => new(scope.Connection, scope.DataSource, scope.Location, scope.Tenant is not null);
    }
}
