using System.Data;
using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.Databases;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen.EntityFramework.Session;

/// <summary>What reads must know of the context's transaction, and the entries that wait for its end.</summary>
internal sealed class TransactionState
{
    private const int MaxWaitingBytes = 4 * 1024 * 1024;

    private static readonly SessionChange SetAtStart = new(SessionChangeKind.TenantSetting, SessionLifetime.Transaction, "(start)");

    private readonly CacheSession _session;
    private readonly DbConnection _connection;
    private readonly bool _beganUnused;
    private List<Fill>? _waiting;
    private long _waitingBytes;
    private ulong? _traffic;
    private bool _sawOtherTraffic;

    /// <param name="session">The context's.</param>
    /// <param name="id">EF's name for the transaction.</param>
    /// <param name="transaction">The driver's.</param>
    /// <param name="isOwned">False if the application began it.</param>
    /// <param name="earlier">The database session, if SQL sent through EF changed it before EF had the transaction.</param>
    public TransactionState(CacheSession session, Guid id, DbTransaction transaction, bool isOwned, DbSessionState? earlier)
    {
        _session = session;
        _connection = session.Connection.DbConnection;
        Id = id;
        Driver = transaction;
        IsExposed = !isOwned;
        IsReadCommitted = transaction.IsolationLevel == IsolationLevel.ReadCommitted;
        _beganUnused = IsReadCommitted && session.Profile.IsTransactionUnused(_connection);
        if (IsReadCommitted && !_beganUnused && !IsExposed)
        {
            NoteInterceptors(earlier);
        }

        AfterOwnStatement();
        if (session.Profile.BeginSetsSessionIsolation && transaction.IsolationLevel != IsolationLevel.Unspecified)
        {
            session.CurrentDestination().Pool.NoteIsolation(_connection, transaction.IsolationLevel == IsolationLevel.ReadUncommitted);
        }
    }

    public Guid Id { get; }

    /// <summary>For the cache's own statements, which do not expose it.</summary>
    public DbTransaction Driver { get; }

    public bool IsReadCommitted { get; }

    /// <summary>The application has the driver's transaction, so it can write and commit unseen.</summary>
    public bool IsExposed { get; set; }

    /// <summary>Null until it has written.</summary>
    public WriteSet? Writes { get; set; }

    /// <summary>EF began it for a save, which keeps its writes itself.</summary>
    public bool BelongsToSave { get; set; }

    public bool HasWritten => Writes is not null || BelongsToSave;

    /// <summary>The database session as it is within the transaction. Null until SQL in it has changed that.</summary>
    public DbSessionState? DbSession { get; set; }

    /// <summary>Whether other code may have run statements in it.</summary>
    public bool IsShared()
    {
        BeforeOwnStatement();
        return IsExposed || _sawOtherTraffic;
    }

    /// <summary>Whatever was sent since EF's last statement was other code's.</summary>
    public void BeforeOwnStatement()
    {
        if (!IsExposed && !_sawOtherTraffic && IsReadCommitted && !_session.Profile.CommandsNeedTransaction)
        {
            _sawOtherTraffic = _traffic is null || _traffic != _session.Profile.TrafficOf(_connection);
        }
    }

    public void AfterOwnStatement()
    {
        if (IsReadCommitted)
        {
            _traffic = _session.Profile.TrafficOf(_connection);
        }
    }

    /// <summary>
    /// Keeps an entry until the transaction's end shows that its rows are everyone's to see. Returns why it is not stored yet.
    /// </summary>
    public string FillAtEnd(in Fill fill)
    {
        _waitingBytes += fill.Entry.Bytes;
        if (_waitingBytes <= MaxWaitingBytes)
        {
            _waiting ??= [];
            _waiting.Add(fill);
        }

        return Reasons.FillsOnCommit;
    }

    /// <summary>The entries to store if the commit that is about to be sent succeeds.</summary>
    public List<Fill>? TakeFillsForCommit()
    {
        var fills = Interlocked.Exchange(ref _waiting, null);

        // A database may answer the commit of a failed transaction by rolling back, and raise no error.
        return fills is null || _session.Profile.HasFailedTransaction(_connection) ? null : fills;
    }

    /// <summary>
    /// A transaction that is there only to carry a tenant's settings often ends without a commit.
    /// If every statement in it was seen and none wrote, it has read nothing uncommitted.
    /// </summary>
    public void BeforeRollback()
    {
        var fills = Interlocked.Exchange(ref _waiting, null);
        if (fills is not null && _beganUnused && !HasWritten && DbSession?.TenantSettings is not null && !IsShared())
        {
            Store(fills);
        }
    }

    /// <summary>Which reads and settings came after the savepoint is not tracked.</summary>
    public void BeforeRollbackToSavepoint()
    {
        _waiting = null;
        DbSession = DbSession is null ? null : DbSessionState.Unknown;
    }

    public void Store(List<Fill>? fills)
    {
        foreach (var fill in fills ?? [])
        {
            _session.Meter.Store(fill);
        }
    }

    // Interceptors are handed the driver's transaction before EF takes it, and may run anything in it.
    private void NoteInterceptors(DbSessionState? earlier)
    {
        if (_session.Profile.CommandsNeedTransaction)
        {
            _sawOtherTraffic = _session.Context.GetService<IInterceptors>().Aggregate<IDbTransactionInterceptor>() is not null;
        }
        else if (_session.CurrentScope().Tenant is null)
        {
            _sawOtherTraffic = true;
        }
        else
        {
            // The tenant answers for what they set, which its reads outside a transaction do not get.
            DbSession = (earlier ?? _session.CurrentDestination().Pool.StateOf(_connection)).With(SetAtStart, "");
        }
    }
}
