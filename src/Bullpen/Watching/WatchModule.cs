using System.Data.Common;
using System.Diagnostics.Metrics;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Watching;

/// <summary>Gives each connection string in use a <see cref="Watcher"/>, and each database a permit that only its watchers grant.</summary>
internal sealed class WatchModule : CacheModule
{
    /// <summary>Each costs a thread and a connection.</summary>
    public const int MaxWatchers = 128;

    private const int MaxDatabases = 1024;
    private const string TooManyReason = "The watcher follows too many connection strings to take this one.";

    private readonly CacheCore _cache;
    private readonly Dictionary<string, WatchedDatabase> _databases = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, (WatchedDatabase Database, Watcher Watcher)> _watchers = [];
    private readonly Dictionary<string, Dictionary<string, WatchPosition>> _resumed = new(StringComparer.OrdinalIgnoreCase);
    private readonly Permit _neverGranted;
    private readonly ITimer _watchdog;
    private readonly Lock _gate = new();
    private bool _isFull;
    private bool _isDisposed;

    public WatchModule(CacheCore cache)
    {
        _cache = cache;
        _neverGranted = new Permit(cache.Clock, TooManyReason);
        _watchdog = Periodic.Start(cache.Time, Watcher.Interval, this, static module =>
        {
            Array.ForEach(module.Databases, database => database.LockIfBehind());
            return Task.CompletedTask;
        });
        ObserveLag(cache.Meter, new WeakReference<WatchModule>(this));
        Resume(cache.WatchProgress.Restored);
        cache.WatchProgress.ReadFrom(() => Positions);
    }

    /// <summary>
    /// For each database, by name, opaque text that says how far its changes have been marked. Read it
    /// after disposal and before deciding which entries are still current. It includes what was
    /// handed to <see cref="Resume"/> for databases that this run never met.
    /// </summary>
    public Dictionary<string, string> Positions
    {
        get
        {
            lock (_gate)
            {
                var all = _resumed.ToDictionary(pair => pair.Key, pair => pair.Value.ToDictionary(), StringComparer.OrdinalIgnoreCase);
                foreach (var (connection, (database, watcher)) in _watchers)
                {
                    if (watcher.Position is { } position)
                    {
                        all.TryAdd(database.Cells.Name, []);
                        all[database.Cells.Name][connection] = position;
                    }
                }

                return all.ToDictionary(pair => pair.Key, pair => WatchPosition.Write(pair.Value), StringComparer.OrdinalIgnoreCase);
            }
        }
    }

    private WatchedDatabase[] Databases
    {
        get
        {
            lock (_gate)
            {
                return [.. _databases.Values];
            }
        }
    }

    private Watcher[] Watchers
    {
        get
        {
            lock (_gate)
            {
                return [.. _watchers.Values.Select(pair => pair.Watcher)];
            }
        }
    }

    /// <summary>
    /// Takes an earlier run's <see cref="Positions"/>, before any context is met. A database's first poll
    /// then marks what has changed since, or the whole database if it cannot tell, before reads of it hit.
    /// </summary>
    public void Resume(IEnumerable<KeyValuePair<string, string>> positions)
    {
        lock (_gate)
        {
            foreach (var (database, text) in positions.Take(MaxDatabases))
            {
                _resumed[database] = WatchPosition.Read(text).Where(pair => pair.Value is not null).Take(MaxWatchers).ToDictionary();
            }
        }
    }

    public override void Meet(MetConnection met)
    {
        var scope = met.Scope;
        var connection = met.Connection;
        var dialect = WatchDialect.For(met.Context.Database.ProviderName);
        if (scope.Database is not { } cells || dialect.IsPrivate(connection))
        {
            return;
        }

        // A replica fills nothing, so what it hits was read through a connection that is watched.
        var connect = met.IsReplica ? null : OwnConnections.Like(connection);
        Watcher? watcher;
        lock (_gate)
        {
            if (!_databases.TryGetValue(cells.Name, out var database) && _databases.Count < MaxDatabases && !_isDisposed)
            {
                _databases[cells.Name] = database = new WatchedDatabase(_cache, cells);
            }

            cells.Permit = database?.Permit ?? _neverGranted;
            cells.IsFollowed = database is null ? null : database.IsFollowed;
            watcher = database is null || connect is null || _isDisposed ? null : WatcherOf(database, scope.Connection, dialect, connect);
        }

        watcher?.Meet(met.Context.GetService<ModelPolicies>().For(met.Context.Model), scope.Tenant is not null, connect!);
    }

    public override Task CheckAsync(CancellationToken cancellationToken) =>
        Task.WhenAll(Watchers.Select(watcher => OnOwnThread(watcher.Check, cancellationToken))).WaitAsync(cancellationToken);

    public override async Task InstallAsync(DbContext context, CancellationToken cancellationToken)
    {
        var (session, database) = (CacheSession.For(context)!, context.Database);
        var dialect = WatchDialect.For(database.ProviderName);
        if (session.Options.IsReplica || dialect.IsPrivate(database.GetDbConnection()))
        {
            return;
        }

        var isInTransaction = database.CurrentTransaction is not null || (session.AmbientTransaction is not null && session.Profile.HasReadCommitted);
        Watcher? watcher;
        await database.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var scope = session.CurrentScope();
            lock (_gate)
            {
                watcher = _watchers.GetValueOrDefault(scope.Connection).Watcher;
            }

            var own = WatchedTable.Of(session.Model, _cache.Options);
            var others = watcher?.Tables.Where(table => table.IsMapped && own.Any(mine => mine.Name.Equals(table.Name, StringComparison.OrdinalIgnoreCase))) ?? [];
            var sql = new SqlRunner(database.GetDbConnection(), database.GetCommandTimeout() ?? 30, cancellationToken)
            {
                Transaction = database.CurrentTransaction?.GetDbTransaction(),
                IsInCallersTransaction = isInTransaction,
            };
            await OnOwnThread(() => Install(dialect, sql, WatchedTable.Merge([.. own, .. others]), scope.Database?.Name), cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            await database.CloseConnectionAsync().ConfigureAwait(false);
        }

        // So that reads hit as soon as this returns.
        if (watcher is not null && !isInTransaction)
        {
            await OnOwnThread(() => watcher.Poll(), cancellationToken).WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Polls every database on the caller's thread, ahead of its turn.</summary>
    public void Poll() => Array.ForEach(Watchers, watcher => watcher.Poll());

    public override void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
        }

        _watchdog.Dispose();
        Array.ForEach(Databases, database => database.Stop());
        Array.ForEach(Watchers, watcher => watcher.Dispose());
    }

    // The watcher's commands block, and may wait long for a lock or a server.
    private static Task OnOwnThread(Action work, CancellationToken cancellationToken) =>
        Task.Factory.StartNew(work, cancellationToken, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    // Weak, since a meter is a root until it is disposed.
    private static void ObserveLag(Meter meter, WeakReference<WatchModule> module) => meter.CreateObservableGauge(
        "bullpen.watch.lag",
        () => from database in module.TryGetTarget(out var alive) ? alive.Databases : []
              let lag = database.Lag
              where lag is not null
              select new Measurement<double>(lag.Value, new KeyValuePair<string, object?>("database", database.Cells.Name)),
        "s",
        "How long an outside write may have gone unseen. Reads stop hitting at one second.");

    private void Install(WatchDialect dialect, SqlRunner sql, WatchedTable[] tables, string? database)
    {
        try
        {
            if (dialect.Install(sql, tables) is > 0 and var changed)
            {
                WatchLog.Installed(_cache.Logger, changed, database);
            }
        }
        catch (DbException exception) when (!exception.IsTransient)
        {
            throw new CacheSetupException(
                $"The watcher's objects could not be installed in database '{database}'. If this login may not, have the tables' owner run the script of Database.GenerateWatchScript(). {exception.Message}",
                exception);
        }
    }

    private Watcher? WatcherOf(WatchedDatabase database, string connection, WatchDialect dialect, Func<DbConnection> connect)
    {
        if (_watchers.TryGetValue(connection, out var known))
        {
            return known.Watcher;
        }

        if (_watchers.Count == MaxWatchers)
        {
            database.Refuse(this, TooManyReason);
            if (!_isFull)
            {
                WatchLog.TooMany(_cache.Logger, MaxWatchers, database.Cells.Name);
            }

            _isFull = true;
            return null;
        }

        var watcher = new Watcher(_cache, database, dialect, connect, _resumed.GetValueOrDefault(database.Cells.Name)?.GetValueOrDefault(connection));
        _watchers[connection] = (database, watcher);
        return watcher;
    }
}
