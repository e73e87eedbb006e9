using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Transactions;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Microsoft.Extensions.Logging;

namespace Bullpen.Watching;

// Why an outside write is seen within a second
//
// A poll notes the clock, reads every change that had been committed by then, marks their cells, and
// only then grants the permit for a second from the time noted. So a hit that starts a second after
// a commit needs a poll that began after that commit, whose marks end every entry read before it.
// Nothing has to notice a failure: a watcher that is cut off, stuck or paused simply grants nothing.
//
// A poll that cannot tell what changed marks more: a table whose catalog entry differs, or the whole
// database after a gap in the log. One that finds a mapped table without its trigger grants nothing.
internal sealed class Watcher : IDisposable
{
    public static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private const int TimeoutSeconds = 10;

    // For this long a failed poll is not logged, since the application may still be making its database.
    private const long StartUpGrace = 60_000;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly BullpenOptions _options;
    private readonly Clock _clock;
    private readonly ILogger _logger;
    private readonly WatchedDatabase _database;
    private readonly WatchDialect _dialect;
    private readonly Follower _follower;
    private readonly PollLoop _loop;
    private readonly ConditionalWeakTable<ModelPolicy, object?> _models = [];

    // The first guards what a request may change, and is never held over I/O. The second is held for a whole poll.
    private readonly Lock _gate = new();
    private readonly Lock _polling = new();
    private WatchedTable[] _tables = [];
    private Func<DbConnection> _connect;
    private Func<DbConnection> _connectOtherwise;
    private DbConnection? _connection;
    private long _quietUntil;
    private string? _reported = WatchedDatabase.Starting;
    private bool _pruningFailed;
    private bool _hasEverSucceeded;
    private volatile bool _isStopped;

    public Watcher(
        WatchedDatabase database,
        WatchDialect dialect,
        Follower follower,
        Func<DbConnection> connect,
        BullpenOptions options,
        Clock clock,
        TimeProvider time,
        ILogger logger)
    {
        _database = database;
        _dialect = dialect;
        _follower = follower;
        _connect = connect;
        _connectOtherwise = connect;
        _options = options;
        _clock = clock;
        _logger = logger;
        _quietUntil = clock.Now + StartUpGrace;
        database.Refuse(this, WatchedDatabase.Starting);
        _loop = new PollLoop(this, time);
    }

    public string DatabaseName => _database.Cells.Name;

    public WatchPosition? Position => _follower.Position;

    public WatchedTable[] Tables => Volatile.Read(ref _tables);

    /// <summary>Hits stop until a poll has checked any tables that the model brings.</summary>
    public void Meet(ModelPolicy model, bool hasTenant, Func<DbConnection> connect)
    {
        lock (_gate)
        {
            // The password is no part of a scope, and may have been changed. Both are tried in turn.
            _connectOtherwise = connect;
            if (_models.TryGetValue(model, out var hadTenant) && (hadTenant is true || !hasTenant))
            {
                return;
            }

            var own = ModelTables.Of(model, _options);
            var merged = WatchedTable.Merge([.. _tables, .. own, .. hasTenant ? InAnySchema(own) : []]);
            foreach (var table in own)
            {
                _database.Follow(table);
            }

            _models.AddOrUpdate(model, hasTenant);
            if (CountTablesAndMappings(merged) > CountTablesAndMappings(_tables))
            {
                Volatile.Write(ref _tables, merged);
                _database.Refuse(this, WatchedDatabase.Starting);
            }

            _loop.Wake();
        }
    }

    /// <summary>Returns the pause before the next poll, or null once stopped. It never throws.</summary>
    public TimeSpan? Poll()
    {
        var failure = TryPoll(isCheck: false);
        if (_isStopped)
        {
            return null;
        }

        return failure is null or CacheSetupException ? Interval : RetryInterval;
    }

    /// <summary>Polls, and throws for what the database lacks. One that is merely away is logged.</summary>
    public void Check()
    {
        if (TryPoll(isCheck: true) is CacheSetupException fault)
        {
            throw new CacheSetupException(
                $"{nameof(BullpenOptions.WatchDatabase)} is set, but database '{DatabaseName}' cannot be watched. {fault.Message}");
        }
    }

    public void Dispose()
    {
        _isStopped = true;
        _loop.Dispose();

        // A poll that is stuck closes the connection as it ends, and its position is not needed.
        if (_polling.TryEnter(RetryInterval))
        {
            Disconnect();
            _polling.Exit();
        }
    }

    // A tenant's interceptor may pick the schema, which a connection of our own would not show.
    private static IEnumerable<WatchedTable> InAnySchema(WatchedTable[] tables) => tables
        .Where(table => table.Schema is null && !table.Mappings.Any(mapping => mapping.DeclaresSources))
        .Select(table => WatchedTable.Declared(table.Name));

    private static int CountTablesAndMappings(WatchedTable[] tables) => tables.Length + tables.Sum(table => table.Mappings.Length);

    private Exception? TryPoll(bool isCheck)
    {
        using var polling = _polling.EnterScope();
        Exception? failure = null;
        try
        {
            using var outside = Transaction.Current is null ? null : new TransactionScope(TransactionScopeOption.Suppress);
            if (!_isStopped)
            {
                PollOnce();
            }
        }
        catch (Exception exception)
        {
            // On a thread of our own, anything uncaught would end the process.
            failure = exception;
            _follower.NoteBreak();
            Report(failure, isCheck);
        }

        _hasEverSucceeded |= failure is null;
        if (!_hasEverSucceeded && _connection is { } connection)
        {
            OwnConnections.YieldToSetUp(connection);
        }

        if (failure is not (null or CacheSetupException) || !_hasEverSucceeded || _isStopped || !_dialect.KeepsConnection)
        {
            Disconnect();
        }

        return failure;
    }

    private void PollOnce()
    {
        var sql = new SqlRunner(Connect(), TimeoutSeconds);
        var started = _clock.Now;
        var tables = Tables;
        var result = _follower.Advance(sql, tables);
        var missing = result.Relations
            .Where(relation => relation.IsMappedButNotInstalled)
            .Select(relation => relation.DisplayName)
            .Distinct()
            .ToList();
        var isCurrent = missing.Count == 0 && result.Position is not null;
        lock (_gate)
        {
            if (isCurrent && tables == _tables && !_isStopped)
            {
                _database.Vouch(this, started);
            }
        }

        if (result.NeedsPruning)
        {
            Prune(sql);
        }

        if (missing.Count > 0)
        {
            throw new CacheSetupException(
                $"Changes to {string.Join(", ", missing)} are not logged: the trigger or change tracking is missing or disabled. "
                + WatchDialect.Remedy);
        }

        if (!isCurrent)
        {
            _database.Refuse(this, "The database's log was full, and a transaction that it left out is still open.");
        }
        else if (_reported is not null)
        {
            _reported = null;
            _quietUntil = long.MinValue;
            WatchLog.UpToDate(_logger, DatabaseName);
        }
    }

    private DbConnection Connect()
    {
        if (_connection is { State: ConnectionState.Open })
        {
            return _connection;
        }

        Disconnect();
        try
        {
            _connection = _connect();
            _dialect.Open(_connection);
            return _connection;
        }
        catch
        {
            lock (_gate)
            {
                var failed = _connect;
                _connect = _connectOtherwise;
                _connectOtherwise = failed;
            }

            throw;
        }
    }

    private void Disconnect()
    {
        try
        {
            Interlocked.Exchange(ref _connection, null)?.Dispose();
        }
        catch (Exception exception) when (exception is DbException or InvalidOperationException)
        {
            // It was broken already.
        }
    }

    private void Prune(SqlRunner sql)
    {
        try
        {
            _dialect.Prune(sql);
            _pruningFailed = false;
        }
        catch (DbException exception)
        {
            if (!_pruningFailed)
            {
                WatchLog.PruningFailed(_logger, DatabaseName, exception);
            }

            _pruningFailed = true;
        }
    }

    // A database that is away keeps what is left of its permit. Each trouble is logged once.
    private void Report(Exception failure, bool isCheck)
    {
        var trouble = failure is CacheSetupException ? failure.Message : WatchedDatabase.Behind;
        if (failure is CacheSetupException)
        {
            _database.Refuse(this, $"The database cannot be watched. {trouble}");
        }

        if (trouble == _reported || _isStopped || (!isCheck && _clock.Now < _quietUntil))
        {
            return;
        }

        _reported = trouble;
        if (failure is CacheSetupException)
        {
            WatchLog.Fault(_logger, DatabaseName, trouble);
        }
        else
        {
            WatchLog.Away(_logger, DatabaseName, failure);
        }
    }
}
