using System.Data;
using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// Holds a transaction's writes until it ends. A rollback to a savepoint keeps its locks, which
/// costs only misses. Once the application has the driver's transaction it can write and commit
/// unseen, so from then on everything is locked, it reads the database, and a poll holds the writes.
/// </summary>
internal sealed class CoherentTransaction : RelationalTransaction, IInfrastructure<DbTransaction>
{
    private const int MaxPendingBytes = 4 * 1024 * 1024;

    private readonly RelationalTransaction _inner;
    private readonly CacheSession _session;
    private List<(ReadSubject? Subject, Region Region, CacheEntry Entry, TierWrites Tiers)>? _pendingFills;
    private long _pendingBytes;
    private bool _holdsWrites;
    private bool _isGuarded;
    private readonly bool _beganUnused;
    private ulong? _traffic;
    private bool _sawOtherTraffic;

    public CoherentTransaction(
        RelationalTransaction inner,
        CacheSession session,
        DbTransaction transaction,
        IDiagnosticsLogger<DbLoggerCategory.Database.Transaction> logger,
        bool owned,
        ISqlGenerationHelper sql)
        : base(session.Connection, transaction, inner.TransactionId, logger, owned, sql)
    {
        (_inner, _session, DriverTransaction) = (inner, session, transaction);
        IsExposed = !owned;
        IsReadCommitted = transaction.IsolationLevel == IsolationLevel.ReadCommitted;
        Refills = new Refills(session);
        session.Meter.Count(TotalEvent.Transaction);

        var connection = session.Connection.DbConnection;
        _beganUnused = IsReadCommitted && session.Profile.IsTransactionUnused(connection);
        NoteOwnTraffic();
        if (session.Profile.PoolKeepsIsolation && transaction.IsolationLevel != IsolationLevel.Unspecified)
        {
            session.CurrentDestination().Pool.NoteIsolation(connection, transaction.IsolationLevel == IsolationLevel.ReadUncommitted);
        }
    }

    /// <summary>For the cache's own commands; taking it this way does not expose it.</summary>
    public DbTransaction DriverTransaction { get; }

    public bool IsReadCommitted { get; }

    public bool IsExposed { get; private set; }

    /// <summary>Null until it has written.</summary>
    public WriteSet? Writes { get; private set; }

    public Refills Refills { get; }

    /// <summary>The database session as it is within the transaction. Null until SQL in it has changed that.</summary>
    public DbSessionState? Session { get; set; }

    /// <summary>Set just before EF takes the driver's transaction for a command, which does not expose it.</summary>
    public bool ExpectsCommand { get; set; }

    public override bool SupportsSavepoints => _inner.SupportsSavepoints;

    DbTransaction IInfrastructure<DbTransaction>.Instance
    {
        get
        {
            (var isForCommand, ExpectsCommand) = (ExpectsCommand, false);
            if (!isForCommand)
            {
                Expose();
            }

            WatchIfExposed();
            return DriverTransaction;
        }
    }

    /// <summary>Whether other code may have run statements in it. Ask before each of EF's own, too.</summary>
    public bool IsShared()
    {
        if (!IsExposed && !_sawOtherTraffic && IsReadCommitted && !_session.Profile.CommandsNeedTransaction)
        {
            _sawOtherTraffic = _traffic is null || _traffic != _session.Profile.TrafficOf(Connection.DbConnection);
        }

        return IsExposed || _sawOtherTraffic;
    }

    /// <summary>Call it after each of EF's own statements.</summary>
    public void NoteOwnTraffic()
    {
        if (IsReadCommitted)
        {
            _traffic = _session.Profile.TrafficOf(Connection.DbConnection);
        }
    }

    /// <summary>The transaction's set, held for the caller.</summary>
    public WriteSet RetainWrites()
    {
        if (Writes?.TryRetain() != true)
        {
            Writes = _session.Cache.NewWriteSet();
            _holdsWrites = Writes.TryRetain();
        }

        return Writes;
    }

    /// <summary>Keeps an entry until the transaction's end shows that its rows are everyone's to see.</summary>
    public string FillOnCommit(ReadSubject? subject, Region region, CacheEntry entry, TierWrites tiers)
    {
        if ((_pendingBytes += entry.Bytes) <= MaxPendingBytes)
        {
            (_pendingFills ??= []).Add((subject, region, entry, tiers));
        }

        return Reasons.FillsOnCommit;
    }

    /// <summary>From now on it may commit unseen, so the other nodes must first be ready for what it has written.</summary>
    public void Expose()
    {
        IsExposed = true;
        if (!_isGuarded && Writes is { } writes && writes.TryRetain())
        {
            try
            {
                WatchIfExposed();
                Synchronous.Wait(UnseenCommitGuard.RaiseAsync(_session, writes, DriverTransaction, async: false));
            }
            finally
            {
                writes.Release();
            }
        }

        // Each later write raises the guard for itself.
        _isGuarded = true;
    }

    public void WatchIfExposed()
    {
        if (IsExposed && Writes is { } writes && writes.TryRetain())
        {
            writes.LockAll();
            _session.Cache.UnseenCommits.Track(writes, TransactionEnds.Of(DriverTransaction), TransactionEnds.ByBreak(Connection.DbConnection, _session.Profile));
            ReleaseOwnHold();
            writes.Release();
        }
    }

    public override void Commit() => Synchronous.Wait(CommitAsync(async: false, default));

    public override Task CommitAsync(CancellationToken cancellationToken = default) => CommitAsync(async: true, cancellationToken).AsTask();

    public override void Rollback()
    {
        FillIfOnlyRead();
        _inner.Rollback();
        Ended();
    }

    public override async Task RollbackAsync(CancellationToken cancellationToken = default)
    {
        FillIfOnlyRead();
        await _inner.RollbackAsync(cancellationToken).ConfigureAwait(false);
        Ended();
    }

    public override void CreateSavepoint(string name) => Send(() => _inner.CreateSavepoint(name));

    public override Task CreateSavepointAsync(string name, CancellationToken cancellationToken = default) =>
        SendAsync(() => _inner.CreateSavepointAsync(name, cancellationToken));

    public override void RollbackToSavepoint(string name)
    {
        ForgetWhatMayBeUndone();
        Send(() => _inner.RollbackToSavepoint(name));
    }

    public override Task RollbackToSavepointAsync(string name, CancellationToken cancellationToken = default)
    {
        ForgetWhatMayBeUndone();
        return SendAsync(() => _inner.RollbackToSavepointAsync(name, cancellationToken));
    }

    public override void ReleaseSavepoint(string name) => Send(() => _inner.ReleaseSavepoint(name));

    public override Task ReleaseSavepointAsync(string name, CancellationToken cancellationToken = default) =>
        SendAsync(() => _inner.ReleaseSavepointAsync(name, cancellationToken));

#pragma warning disable CA2215 // The inner transaction does all that the base class would.
    public override void Dispose()
    {
        try
        {
            FillIfOnlyRead();
            _inner.Dispose();
        }
        finally
        {
            Disposed();
        }
    }

    public override async ValueTask DisposeAsync()
    {
        try
        {
            FillIfOnlyRead();
            await _inner.DisposeAsync().ConfigureAwait(false);
        }
        finally
        {
            Disposed();
        }
    }
#pragma warning restore CA2215

    private async ValueTask CommitAsync(bool async, CancellationToken cancellationToken)
    {
        // Held here too, or the watcher could release the set between a failed commit and its quarantine.
        var writes = Writes?.TryRetain() == true ? Writes : null;

        // PostgreSQL answers the commit of a failed transaction by rolling back, and raises no error.
        var fills = Interlocked.Exchange(ref _pendingFills, null);
        var wasHealthy = fills is not null && !_session.Profile.HasFailedTransaction(Connection.DbConnection);
        Task? confirmed = null;
        try
        {
            writes?.LockForCommit();
            if (async)
            {
                await _inner.CommitAsync(cancellationToken).ConfigureAwait(false);
            }
            else
            {
                _inner.Commit();
            }

            confirmed = writes?.TellPeers();
            Ended();
            _session.Meter.Count(TotalEvent.Commit);
        }
        catch (Exception exception) when (!PendingWrite.IsSettled(exception, _session))
        {
            writes?.RetainThroughQuarantine();

            // The caller may find that it landed, and go on. Failing to tell the others must not hide the cause.
            await Synchronous.WaitAsync(writes?.TellPeers(hasFailed: true)?.ContinueWith(static _ => { }, TaskScheduler.Default), async).ConfigureAwait(false);
            throw;
        }
        finally
        {
            writes?.Release();
        }

        await Synchronous.WaitAsync(confirmed, async).ConfigureAwait(false);

        if (wasHealthy)
        {
            Fill(fills!);
        }

        await Refills.RunAsync(async, cancellationToken).ConfigureAwait(false);
    }

    // A transaction that is there only to carry a tenant's settings often ends without a commit.
    // If every statement in it was seen and none wrote, it has read nothing uncommitted.
    private void FillIfOnlyRead()
    {
        var onlyRead = _beganUnused && Writes is null && Session?.TenantSettings is not null;
        if (Interlocked.Exchange(ref _pendingFills, null) is { } fills && onlyRead && !IsShared())
        {
            Fill(fills);
        }
    }

    private void Fill(List<(ReadSubject? Subject, Region Region, CacheEntry Entry, TierWrites Tiers)> fills)
    {
        foreach (var (subject, region, entry, tiers) in fills)
        {
            _session.Meter.Fill(subject, region, entry, tiers);
        }
    }

    // Which settings were made after the savepoint is not tracked.
    private void ForgetWhatMayBeUndone()
    {
        _pendingFills = null;
        Session = Session is null ? null : DbSessionState.Unknown;
    }

    private void Send(Action statement)
    {
        IsShared();
        statement();
        NoteOwnTraffic();
    }

    private async Task SendAsync(Func<Task> statement)
    {
        IsShared();
        await statement().ConfigureAwait(false);
        NoteOwnTraffic();
    }

    private void Ended()
    {
        if (IsExposed && Writes is not null)
        {
            _session.Cache.UnseenCommits.Forget(Writes);
        }

        ReleaseOwnHold();
    }

    private void Disposed()
    {
        ReleaseOwnHold();
        _session.Cache.UnseenCommits.Poll();
    }

    private void ReleaseOwnHold()
    {
        if (_holdsWrites)
        {
            _holdsWrites = false;
            Writes!.Release();
        }
    }
}

/// <summary>The hook for transactions, since disposing one raises no callback.</summary>
internal sealed class CoherentTransactionFactory(IRelationalTransactionFactory inner, ISqlGenerationHelper sql) : IRelationalTransactionFactory
{
    public RelationalTransaction Create(
        IRelationalConnection connection,
        DbTransaction transaction,
        Guid transactionId,
        IDiagnosticsLogger<DbLoggerCategory.Database.Transaction> logger,
        bool transactionOwned)
    {
        var created = inner.Create(connection, transaction, transactionId, logger, transactionOwned);
        return CacheSession.For(connection.Context) is { } session && session.Connection == connection
            ? new CoherentTransaction(created, session, transaction, logger, transactionOwned, sql)
            : created;
    }
}
