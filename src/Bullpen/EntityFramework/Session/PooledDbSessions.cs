using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Transactions;
using Bullpen.Databases;

namespace Bullpen.EntityFramework.Session;

/// <summary>
/// The changed sessions of one driver's pool. A change belongs to the physical connection, and goes back into the
/// pool with it unless that resets it. Where the driver shows no physical connection, it then belongs to the whole pool.
/// </summary>
internal sealed class PooledDbSessions(DatabaseProfile profile, bool resetsSession)
{
    // Pools belong to the process, whichever cache a context uses.
    private static readonly ConcurrentDictionary<(DatabaseProfile, string), PooledDbSessions> BySettings = new();
    private static readonly ConditionalWeakTable<object, PooledDbSessions> ByDataSource = [];

    private readonly ConditionalWeakTable<object, ChangedSession> _changed = [];
    private readonly ConditionalWeakTable<object, object?> _readingUncommitted = [];
    private readonly Lock _gate = new();
    private volatile bool _wasEverChanged;
    private volatile bool _mayHoldIdleChange;
    private volatile bool _hasKeptChange;
    private volatile bool _isChangedForGood;
    private volatile bool _anyMayReadUncommitted;

    public static PooledDbSessions Of(DatabaseProfile profile, ConnectionSettings settings, object? dataSource, bool resetsSession) =>
        dataSource is null
            ? BySettings.GetOrAdd((profile, settings.ToString()), _ => new PooledDbSessions(profile, resetsSession))
            : ByDataSource.GetValue(dataSource, _ => new PooledDbSessions(profile, resetsSession));

    /// <summary>Whether every session that the pool has handed out was as good as new.</summary>
    public bool HandsOutCleanSessions => !_hasKeptChange;

    /// <summary>The session that the connection has, or for a closed one, any that it may get.</summary>
    public DbSessionState StateOf(DbConnection connection)
    {
        if (!_wasEverChanged)
        {
            return DbSessionState.Clean;
        }

        if (_isChangedForGood)
        {
            return DbSessionState.MayBeInherited;
        }

        if (connection.State == ConnectionState.Closed)
        {
            return _mayHoldIdleChange && HoldsIdleChange() ? DbSessionState.MayBeInherited : DbSessionState.Clean;
        }

        if (!_changed.TryGetValue(HolderOf(connection), out var session))
        {
            return DbSessionState.Clean;
        }

        lock (_gate)
        {
            // A driver tells of a close only after another connection can have taken the session, reset or not.
            return session.IsUsedBy(connection) || session.OutlivesClose ? session.State : DbSessionState.Unknown;
        }
    }

    /// <summary>Whether a change made now would still be there for the connection's next user.</summary>
    public bool KeepsChanges(bool isEnlisted) => !resetsSession || (isEnlisted && !profile.PoolResetsEnlisted);

    /// <summary>Call it before the connection that sent the statement closes.</summary>
    public void Set(DbConnection connection, DbSessionState state, bool isEnlisted)
    {
        _wasEverChanged = true;
        var isOpen = connection.State != ConnectionState.Closed;
        if (KeepsChanges(isEnlisted) && !(isOpen && profile.PhysicalConnectionOf(connection) is not null))
        {
            // A connection that has broken left its pool.
            _isChangedForGood |= !profile.IsBroken(connection);
        }
        else if (isOpen)
        {
            lock (_gate)
            {
                Use(HolderOf(connection), connection, isEnlisted).State = state;
            }
        }
    }

    /// <summary>The connection may have been handed a changed session, which its close may then reset.</summary>
    public void NoteOpened(DbConnection connection, bool isEnlisted)
    {
        if (_mayHoldIdleChange && profile.PhysicalConnectionOf(connection) is { } physical)
        {
            lock (_gate)
            {
                if (_changed.TryGetValue(physical, out var session) && session.OutlivesClose)
                {
                    Use(physical, connection, isEnlisted);
                }
            }
        }
    }

    /// <summary>The open connection is used in a <see cref="TransactionScope"/>, perhaps after its session was changed.</summary>
    public void NoteEnlisted(DbConnection connection)
    {
        if (_wasEverChanged && StateOf(connection) is { IsClean: false } state)
        {
            Set(connection, state, isEnlisted: true);
        }
    }

    /// <summary>For a driver whose connections stay at the level of their last transaction.</summary>
    public void NoteIsolation(DbConnection connection, bool readsUncommitted)
    {
        var physical = connection.State == ConnectionState.Closed ? null : profile.PhysicalConnectionOf(connection);
        if (physical is null)
        {
            _anyMayReadUncommitted |= readsUncommitted;
        }
        else if (readsUncommitted)
        {
            _readingUncommitted.AddOrUpdate(physical, null);
        }
        else
        {
            _readingUncommitted.Remove(physical);
        }
    }

    public bool MayReadUncommitted(DbConnection connection) =>
        _anyMayReadUncommitted
            || (profile.PhysicalConnectionOf(connection) is { } physical && _readingUncommitted.TryGetValue(physical, out _));

    // EF enlists an open connection without any command, as by OpenConnection.
    private static bool MayBeInScope()
    {
        try
        {
            return Transaction.Current is not null;
        }
        catch (InvalidOperationException)
        {
            // A scope cannot be asked for between its Complete and its Dispose.
            return true;
        }
    }

    private object HolderOf(DbConnection connection) => profile.PhysicalConnectionOf(connection) ?? connection;

    private ChangedSession Use(object holder, DbConnection connection, bool isEnlisted)
    {
        _hasKeptChange |= KeepsChanges(isEnlisted);
        var session = _changed.GetOrCreateValue(holder);
        if (session.IsUsedBy(connection))
        {
            session.OutlivesClose |= KeepsChanges(isEnlisted);
            return session;
        }

        session.User = new WeakReference<DbConnection>(connection);
        session.OutlivesClose = KeepsChanges(isEnlisted);
        connection.StateChange += OnStateChange;
        return session;

        void OnStateChange(object? sender, StateChangeEventArgs change)
        {
            if (change.CurrentState is ConnectionState.Closed or ConnectionState.Broken)
            {
                connection.StateChange -= OnStateChange;
                Return(holder, session, connection);
            }
        }
    }

    private void Return(object holder, ChangedSession session, DbConnection connection)
    {
        lock (_gate)
        {
            if (!session.IsUsedBy(connection))
            {
                return;
            }

            session.User = null;
            session.OutlivesClose |= KeepsChanges(MayBeInScope());
            if (session.OutlivesClose && !session.State.IsClean && holder != connection)
            {
                _hasKeptChange = true;
                _mayHoldIdleChange = true;
            }
            else
            {
                _changed.Remove(holder);
            }
        }
    }

    private bool HoldsIdleChange()
    {
        lock (_gate)
        {
            _mayHoldIdleChange = _changed.Any(pair => pair.Value.User is null && !profile.IsClosed(pair.Key));
            return _mayHoldIdleChange;
        }
    }

    private sealed class ChangedSession
    {
        public DbSessionState State { get; set; } = DbSessionState.Clean;

        /// <summary>Null while it lies in the pool. Weak, since a pool may take back a connection that was never closed.</summary>
        public WeakReference<DbConnection>? User { get; set; }

        public bool OutlivesClose { get; set; }

        public bool IsUsedBy(DbConnection connection) => User is not null && User.TryGetTarget(out var user) && user == connection;
    }
}
