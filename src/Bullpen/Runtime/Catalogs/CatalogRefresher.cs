using System.Data;
using System.Data.Common;
using System.Transactions;
using Bullpen.Coherence;
using Bullpen.Databases;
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

/// <summary>Reads a slot's catalog, or checks that it still holds.</summary>
internal sealed class CatalogRefresher(Stamps stamps, Clock clock, CatalogShelf shelf, ILogger logger)
{
    private const int FailuresBeforePause = 3;

    private static readonly long Interval = (long)CatalogStore.CheckInterval.TotalMilliseconds;
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(10);

    /// <summary>The catalog, unless it must be read or checked first.</summary>
    public DatabaseCatalog? Current(CatalogSlot slot)
    {
        if (slot.Reading is not { } reading || !IsCurrent(slot, reading))
        {
            return null;
        }

        reading.Held.UsedAt = slot.UsedAt;
        return reading.Held.Catalog;
    }

    /// <summary>Whether a miss should read the catalog on its connection before it sends its query.</summary>
    public bool IsDue(CatalogSlot slot)
    {
        var isChecked = slot.Reading is { IsCallers: true } reading && clock.Now - reading.CheckedAt <= 2 * Interval;
        return (!isChecked || Current(slot) is null) && CanRead(slot);
    }

    /// <summary>Reads or checks the catalog on a context's open connection. Throws only if that is cancelled or lost.</summary>
    public ValueTask OnCallersConnectionAsync(CatalogSlot slot, CatalogConnection connection)
    {
        NoteSample(slot, connection.Connection);
        return WithGateAsync(slot, connection, isCallers: true, IsDue);
    }

    /// <summary>For a caller that has no open connection, and is not about to open one. It throws nothing.</summary>
    public Task AloneAsync(CatalogSlot slot, DbConnection sample, bool async, CancellationToken cancellationToken)
    {
        if (clock.Now >= slot.ReconnectAt)
        {
            NoteSample(slot, sample);
        }

        return OnOwnConnectionAsync(slot, due => Current(due) is null, async, cancellationToken);
    }

    /// <summary>Looks for DDL from outside. It throws nothing.</summary>
    public Task CheckAsync(CatalogSlot slot) => OnOwnConnectionAsync(slot, HasEntries, async: true, default);

    // One that has failed may hold a password or a token that has been replaced since.
    private static void NoteSample(CatalogSlot slot, DbConnection sample)
    {
        try
        {
            if (slot.Connect is null || slot.ReconnectAt != long.MinValue)
            {
                slot.Connect = slot.Reader.OwnConnectionsLike(sample);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // It wraps the driver's connection. The misses then do the checking.
        }
    }

    private bool IsCurrent(CatalogSlot slot, CatalogReading reading) =>
        stamps.AreCurrent([Stamps.Everything, slot.Database.Whole], reading.Stamp);

    // Whatever ended the last reading has ended its entries too.
    private bool HasEntries(CatalogSlot slot) => slot.Reading is { } reading && IsCurrent(slot, reading);

    // While the whole database is locked, no reading could be current and no fill could be stored.
    private bool CanRead(CatalogSlot slot) => clock.Now >= slot.RetryAt && stamps.AreUnlocked([Stamps.Everything, slot.Database.Whole]);

    private async Task OnOwnConnectionAsync(CatalogSlot slot, Func<CatalogSlot, bool> isDue, bool async, CancellationToken token)
    {
        if (slot.Connect is not { } connect || clock.Now < slot.ReconnectAt || !CanRead(slot) || !isDue(slot))
        {
            return;
        }

        try
        {
            using var outside = new TransactionScope(TransactionScopeOption.Suppress, TransactionScopeAsyncFlowOption.Enabled);
            var connection = connect();
            try
            {
                if (async)
                {
                    await connection.OpenAsync(token).ConfigureAwait(false);
                }
                else
                {
                    connection.Open();
                }

                var queries = new CatalogConnection(connection, null, async, token);
                await WithGateAsync(slot, queries, isCallers: false, isDue).ConfigureAwait(false);
                slot.ReconnectAt = long.MinValue;
            }
            finally
            {
                await Synchronous.DisposeAsync(connection, async).ConfigureAwait(false);
            }
        }
        catch (Exception exception)
        {
            // The application may give its connections a password or a host as they open. The misses then do the checking.
            slot.ReconnectAt = token.IsCancellationRequested ? slot.ReconnectAt : clock.Now + (Interval / 2);
            CatalogLog.NoOwnConnection(logger, slot.Database.Name, exception);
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
        var begun = new CatalogReading(HeldCatalog.None, null, stamps.Now, clock.Now, isCallers);
        if (connection.Connection.State == ConnectionState.Closed)
        {
            NoteFailure(slot, new CatalogHiddenException("Nothing, since an interceptor kept the connection from opening."), begun);
            return;
        }

        var guard = connection.IsInTransaction ? slot.Reader.TransactionGuard : null;
        string? end = null;
        try
        {
            if (guard is { } statements)
            {
                await connection.RunToEndAsync(statements.Begin).ConfigureAwait(false);
                end = statements.End;
            }

            Publish(slot, await ReadAsync(slot, connection, begun).ConfigureAwait(false));
        }
        catch (Exception exception) when (IsStillUsable(connection))
        {
            NoteFailure(slot, exception, begun);
        }
        finally
        {
            if (end is not null && connection.Connection.State == ConnectionState.Open)
            {
                await connection.RunToEndAsync(end).ConfigureAwait(false);
            }
        }
    }

    // EF would open a lost connection again and go on without its transaction, so that failure must be the query's.
    private static bool IsStillUsable(CatalogConnection connection) =>
        connection.Connection.State == ConnectionState.Open && !connection.CancellationToken.IsCancellationRequested;

    private async ValueTask<CatalogReading> ReadAsync(CatalogSlot slot, CatalogConnection connection, CatalogReading begun)
    {
        var version = await slot.Reader.ReadVersionAsync(connection).ConfigureAwait(false);
        if (slot.Reading is { } last && StillHolds(slot, last, version, begun.IsCallers))
        {
            // The cache's own connection may have reached a standby, so after DDL it vouches for no fill.
            var isCallers = begun.IsCallers || (last.IsCallers && IsCurrent(slot, last));
            return begun with { Held = last.Held, Version = last.Version, IsCallers = isCallers };
        }

        var catalog = new DatabaseCatalog(await slot.Reader.ReadAsync(connection).ConfigureAwait(false));
        return begun with { Held = shelf.Hold(catalog, begun.CheckedAt), Version = version };
    }

    private bool StillHolds(CatalogSlot slot, CatalogReading last, CatalogVersion version, bool isCallers)
    {
        // EvictAll follows writes from outside, which may have broken a foreign key with no change of version.
        var rowsMayDiffer = slot.Reader.ChecksRows && !stamps.IsCurrent(Stamps.Everything, last.Stamp);
        if (last.Version is not { } known || known.Schema != version.Schema || rowsMayDiffer)
        {
            return false;
        }

        // The cache's own connection has not taken the application's role, so it can say only that the objects are the same.
        return !isCallers || (known.Role == version.Role && last.Held.Catalog is not null);
    }

    private void Publish(CatalogSlot slot, CatalogReading reading)
    {
        var endsEntries = HasEntries(slot) && slot.Reading!.Held.Digest != reading.Held.Digest;
        slot.Reading = reading;
        slot.Failures = 0;
        if (endsEntries)
        {
            stamps.Invalidate(Writer.Of(WriteKind.Schema), slot.Database.Whole);
            CatalogLog.Changed(logger, slot.Database.Name);
        }
    }

    private void NoteFailure(CatalogSlot slot, Exception failure, CatalogReading unreadable)
    {
        var isRefusal = failure is DbException error
            ? slot.Reader.IsRefusal(error)
            : failure is not (InvalidOperationException or OutOfMemoryException or TimeoutException or OperationCanceledException);
        if (!isRefusal)
        {
            NotePassingFailure(slot, failure);
        }
        else if (unreadable.IsCallers)
        {
            Publish(slot, unreadable);
            if (!slot.HasWarned)
            {
                slot.HasWarned = true;
                CatalogLog.Unreadable(logger, slot.Database.Name, slot.Reader.NeededRight, failure.Message);
            }
        }
        else if (slot.Reading?.Version is null)
        {
            // A context's connection may have rights that the cache's own lacks, so what that one has read stands.
            Publish(slot, unreadable with { IsCallers = HasEntries(slot) && slot.Reading!.IsCallers });
        }
    }

    private void NotePassingFailure(CatalogSlot slot, Exception failure)
    {
        slot.Failures++;
        if (slot.Failures >= FailuresBeforePause)
        {
            slot.RetryAt = clock.Now + (Interval / 2);
        }

        if (slot.Failures == FailuresBeforePause)
        {
            CatalogLog.KeepsFailing(logger, slot.Database.Name, failure);
        }
    }
}
