using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.EntityFramework.Dependencies;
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
    private readonly ContextWrites _context;
    private readonly CacheSession _session;
    private readonly WriteSet _set;
    private readonly DatabaseCells? _database;
    private readonly bool _isOwnConnection;
    private Func<bool>? _hasUnseenTransactionEnded;

    public PendingWrite(ContextWrites context, IRelationalConnection connection)
    {
        Computation.Current?.Refuse(Reasons.WroteWhileComputing);
        _context = context;
        _session = context.Session;
        _session.Meter.Count(TotalEvent.Invalidation);
        _database = _session.CurrentScope().Database;

        // Creating and dropping a database goes through a connection of its own.
        _isOwnConnection = connection == _session.Connection;
        Transaction = _isOwnConnection ? context.Transaction : null;
        bool seesCommit;
        if (Transaction is not null)
        {
            _set = Transaction.Retain();
            seesCommit = !Transaction.State.IsExposed;
        }
        else if (_isOwnConnection && _session.AmbientTransaction is { } ambient)
        {
            _set = _session.Cache.AmbientWrites.Retain(ambient);
            seesCommit = false;
        }
        else
        {
            _set = _session.Cache.NewWriteSet();
            _hasUnseenTransactionEnded = _isOwnConnection ? context.EndOfUnseenTransaction() : null;
            CommitsItself = _hasUnseenTransactionEnded is null;
            seesCommit = CommitsItself;
        }

        Tables = new TableWrites(_set, _database, _session.Model, seesCommit ? LockTiming.Never : LockTiming.AtWrite, CommitsItself)
        {
            Catalog = () => _session.CatalogOf(_session.CurrentScope()),
        };
    }

    public TableWrites Tables { get; }

    /// <summary>The context's transaction, if the write is in one.</summary>
    public TransactionWrites? Transaction { get; }

    /// <summary>Whether the write is committed once it has ended without a failure.</summary>
    public bool CommitsItself { get; }

    /// <summary>False while it is certain that no SQL has left.</summary>
    public bool MayHaveSent { get; set; }

    /// <summary>Whether the save that it brackets has come to a stored procedure.</summary>
    public bool CallsProcedure { get; set; }

    /// <summary>Whether the database itself said no, so that nothing can land later.</summary>
    public static bool IsSettled(Exception failure, DatabaseProfile profile) => failure switch
    {
        DbUpdateConcurrencyException => true,
        DbUpdateException { InnerException: { } cause } => IsSettled(cause, profile),
        _ => profile.IsSettled(failure),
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
                if (_hasUnseenTransactionEnded is not null || Transaction is { State.IsExposed: true })
                {
                    await UnseenCommitGuard.RaiseAsync(_session, _set, Transaction?.DriverTransaction, async).ConfigureAwait(false);
                }

                confirmed = CommitsItself && MayHaveSent ? _set.TellPeers(hasFailed: failure is not null) : null;
            }
            finally
            {
                _set.Release();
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
        if (CommitsItself && _isOwnConnection)
        {
            _hasUnseenTransactionEnded = _context.EndOfUnseenTransaction();
        }

        if (_hasUnseenTransactionEnded is not null)
        {
            _set.LockAll();
            var hasBroken = TransactionEnds.ByBreak(_session.Connection.DbConnection, _session.Profile);
            _session.Cache.UnseenCommits.Track(_set, _hasUnseenTransactionEnded, hasBroken);
        }

        if (Transaction is not null && MayHaveCommittedImplicitly())
        {
            Transaction.State.IsExposed = true;
        }

        Transaction?.TrackIfExposed();
        if (failure is not null && Transaction is null && MayHaveSent && !IsSettled(failure, _session.Profile))
        {
            _set.RetainThroughQuarantine();
        }

        // An interceptor may have chosen another database as the connection opened, and then the wrong one was locked.
        var actual = _isOwnConnection && MayHaveSent ? _session.CurrentScope().Database : _database;
        if (actual?.Seed != _database?.Seed)
        {
            _set.Add(actual?.Whole ?? Stamps.Everything, LockTiming.AtWrite);
        }

        if (_isOwnConnection && UnseenDatabases.HasMoved(_session.Connection.DbConnection))
        {
            _set.Add(Stamps.Everything, LockTiming.AtWrite);
        }
    }

    // A procedure may commit and begin anew. And once a deadlock has ended the transaction, each further statement commits itself.
    private bool MayHaveCommittedImplicitly()
    {
        if (!_session.Profile.Sql.CommitsImplicitly || !MayHaveSent)
        {
            return false;
        }

        var mayHaveCalled = CallsProcedure || Tables.CoversWholeDatabase || _context.Declarations.Count > 0;
        return mayHaveCalled || _session.Profile.IsInTransaction(_session.Connection.DbConnection) == false;
    }
}
