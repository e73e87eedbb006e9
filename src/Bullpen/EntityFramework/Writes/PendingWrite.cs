using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Writes;

/// <summary>Brackets one save or statement, and ties its locks to whatever will commit it.</summary>
internal sealed class PendingWrite
{
    private readonly CacheSession _session;
    private readonly DatabaseCells? _database;
    private readonly bool _isOwnConnection;
    private readonly bool _commitsItself;
    private Func<bool>? _hasEnded;

    public PendingWrite(CacheSession session, IRelationalConnection connection)
    {
        Computation.Current?.Refuse(Reasons.WroteWhileComputing);
        _session = session;
        session.Meter.Count(TotalEvent.Invalidation);
        _database = session.CurrentScope().Database;

        // Creating and dropping a database goes through a connection of its own.
        _isOwnConnection = connection == session.Connection;
        var timingLimit = LockTiming.AtWrite;
        if (_isOwnConnection && connection.CurrentTransaction is CoherentTransaction transaction)
        {
            (Transaction, Set) = (transaction, transaction.RetainWrites());
            timingLimit = transaction.IsExposed ? LockTiming.AtWrite : LockTiming.Never;
        }
        else if (_isOwnConnection && session.AmbientTransaction is { } ambient)
        {
            Set = session.Cache.AmbientWrites.Retain(ambient);
        }
        else
        {
            Set = session.Cache.NewWriteSet();
            _hasEnded = _isOwnConnection ? session.WatchHiddenTransaction() : null;
            _commitsItself = _hasEnded is null;
            timingLimit = _commitsItself ? LockTiming.Never : LockTiming.AtWrite;
        }

        Tables = new TableWrites(Set, _database, session.Model, timingLimit, _commitsItself);
    }

    public TableWrites Tables { get; }

    /// <summary>The context's transaction, if the write is in one.</summary>
    public CoherentTransaction? Transaction { get; }

    /// <summary>Whether the write is committed once the scope has ended without a failure.</summary>
    public bool CommitsItself => _commitsItself;

    /// <summary>False while it is certain that no SQL has left.</summary>
    public bool MayHaveSent { get; set; }

    /// <summary>Whether the save that it brackets has come to a stored procedure.</summary>
    public bool CallsProcedure { get; set; }

    private WriteSet Set { get; }

    /// <summary>Whether the database itself said no, so that nothing can land later.</summary>
    public static bool IsSettled(Exception failure, CacheSession session) => failure switch
    {
        DbUpdateConcurrencyException => true,
        DbUpdateException { InnerException: { } cause } => IsSettled(cause, session),
        _ => session.Profile.IsSettled(failure),
    };

    /// <summary>Returns once the other nodes know of the write, or are ready for a commit that Bullpen will not see.</summary>
    public async ValueTask EndAsync(Exception? failure, bool async)
    {
        try
        {
            Task? confirmed;
            try
            {
                Settle(failure);
                if (_hasEnded is not null || Transaction is { IsExposed: true })
                {
                    await UnseenCommitGuard.RaiseAsync(_session, Set, Transaction?.DriverTransaction, async).ConfigureAwait(false);
                }

                confirmed = _commitsItself && MayHaveSent ? Set.TellPeers(hasFailed: failure is not null) : null;
            }
            finally
            {
                Set.Release();
            }

            await Synchronous.WaitAsync(confirmed, async).ConfigureAwait(false);
        }
        catch (Exception exception) when (failure is not null && exception is UnconfirmedWriteException or DbException)
        {
            // The caller is about to throw the cause.
        }
    }

    private void Settle(Exception? failure)
    {
        // Raw SQL may itself have begun a transaction.
        _hasEnded ??= _commitsItself && _isOwnConnection ? _session.WatchHiddenTransaction() : null;
        if (_hasEnded is not null)
        {
            Set.LockAll();
            _session.Cache.UnseenCommits.Track(Set, _hasEnded, TransactionEnds.ByBreak(_session.Connection.DbConnection, _session.Profile));
        }

        Transaction?.WatchIfExposed();
        if (failure is not null && Transaction is null && MayHaveSent && !IsSettled(failure, _session))
        {
            Set.RetainThroughQuarantine();
        }

        // An interceptor chose another database as the connection opened, so the wrong one was locked.
        if (_isOwnConnection && MayHaveSent && _session.CurrentScope().Database is var actual && actual?.Seed != _database?.Seed)
        {
            Set.Add(actual?.Whole ?? Stamps.Everything, LockTiming.AtWrite);
        }
    }
}
