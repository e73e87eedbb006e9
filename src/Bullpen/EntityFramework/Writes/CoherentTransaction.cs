using System.Data;
using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Regions;
using Bullpen.Statistics;
using Bullpen.Tiers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Writes;

/// <summary>
/// Holds a transaction's writes until it ends. A rollback to a savepoint keeps its locks, which
/// costs only misses. Once the application has the driver's transaction it can write and commit
/// unseen, so from then on everything is locked, nothing is filled, and a watcher holds the writes.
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
    }

    /// <summary>For the cache's own commands; taking it this way does not expose it.</summary>
    public DbTransaction DriverTransaction { get; }

    public bool IsReadCommitted { get; }

    public bool IsExposed { get; private set; }

    /// <summary>Null until it has written.</summary>
    public WriteSet? Writes { get; private set; }

    public Refills Refills { get; }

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

    /// <summary>The transaction's set, held for the caller.</summary>
    public WriteSet HoldWrites()
    {
        if (Writes?.TryHold() != true)
        {
            Writes = _session.Cache.NewWriteSet();
            _holdsWrites = Writes.TryHold();
        }

        return Writes;
    }

    /// <summary>
    /// Npgsql runs any command on the connection in this transaction, so what it read may be the
    /// application's own unseen write. Only a commit shows that the rows are everyone's to see.
    /// </summary>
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
        if (!_isGuarded && Writes is { } writes && writes.TryHold())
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
        if (IsExposed && Writes is { } writes && writes.TryHold())
        {
            writes.LockUpTo(LockTiming.Never);
            _session.Cache.UnseenCommits.Watch(writes, DriverTransactions.Watch(DriverTransaction), ConnectionMarks.WatchForBreak(Connection.DbConnection));
            ReleaseOwnHold();
            writes.Release();
        }
    }

    public override void Commit() => Synchronous.Wait(CommitAsync(async: false, default));

    public override Task CommitAsync(CancellationToken cancellationToken = default) => CommitAsync(async: true, cancellationToken).AsTask();

    public override void Rollback()
    {
        _inner.Rollback();
        Ended();
    }

    public override async Task RollbackAsync(CancellationToken cancellationToken = default)
    {
        await _inner.RollbackAsync(cancellationToken).ConfigureAwait(false);
        Ended();
    }

    public override void CreateSavepoint(string name) => _inner.CreateSavepoint(name);

    public override Task CreateSavepointAsync(string name, CancellationToken cancellationToken = default) => _inner.CreateSavepointAsync(name, cancellationToken);

    public override void RollbackToSavepoint(string name)
    {
        _pendingFills = null;
        _inner.RollbackToSavepoint(name);
    }

    public override Task RollbackToSavepointAsync(string name, CancellationToken cancellationToken = default)
    {
        _pendingFills = null;
        return _inner.RollbackToSavepointAsync(name, cancellationToken);
    }

    public override void ReleaseSavepoint(string name) => _inner.ReleaseSavepoint(name);

    public override Task ReleaseSavepointAsync(string name, CancellationToken cancellationToken = default) => _inner.ReleaseSavepointAsync(name, cancellationToken);

#pragma warning disable CA2215 // The inner transaction does all that the base class would.
    public override void Dispose()
    {
        try
        {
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
        var writes = Writes?.TryHold() == true ? Writes : null;
        var wasHealthy = _pendingFills is not null && !DriverTransactions.HasFailed(Connection.DbConnection);
        Task? confirmed = null;
        try
        {
            writes?.LockUpTo(LockTiming.AtCommit);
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
        catch (Exception exception) when (!WriteScope.IsSettled(exception, _session))
        {
            writes?.HoldThroughQuarantine();

            // The caller may find that it landed, and go on. Failing to tell the others must not hide the cause.
            await Synchronous.WaitAsync(writes?.TellPeers(hasFailed: true)?.ContinueWith(static _ => { }, TaskScheduler.Default), async).ConfigureAwait(false);
            throw;
        }
        finally
        {
            writes?.Release();
        }

        await Synchronous.WaitAsync(confirmed, async).ConfigureAwait(false);

        // PostgreSQL answers the commit of a failed transaction by rolling back, and raises no error.
        foreach (var (subject, region, entry, tiers) in wasHealthy ? Interlocked.Exchange(ref _pendingFills, null) ?? [] : [])
        {
            _session.Meter.Fill(subject, region, entry, tiers);
        }

        await Refills.RunAsync(async, cancellationToken).ConfigureAwait(false);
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
