using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Databases;
using Microsoft.Extensions.Logging;

namespace Bullpen.Watching;

/// <summary>
/// Gives each connection string in use a <see cref="Watcher"/>, and each database a permit that only its watchers grant.
/// </summary>
internal sealed class WatcherSet(BullpenOptions options, Stamps stamps, Clock clock, TimeProvider time, ILogger logger) : IDisposable
{
    /// <summary>Each costs a thread and a connection.</summary>
    public const int MaxWatchers = 128;

    private const int MaxDatabases = 1024;
    private const string TooManyReason = "The watcher follows too many connection strings to take this one.";

    private readonly Dictionary<string, WatchedDatabase> _databases = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, Watcher> _byConnection = [];
    private readonly Dictionary<string, Dictionary<string, WatchPosition>> _resumed = new(StringComparer.OrdinalIgnoreCase);
    private readonly Permit _neverGranted = new(clock, TooManyReason);
    private readonly Lock _gate = new();
    private bool _isFull;
    private bool _isDisposed;

    public Watcher[] All
    {
        get
        {
            lock (_gate)
            {
                return [.. _byConnection.Values];
            }
        }
    }

    public WatchedDatabase[] Databases
    {
        get
        {
            lock (_gate)
            {
                return [.. _databases.Values];
            }
        }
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
                foreach (var (connection, watcher) in _byConnection)
                {
                    if (watcher.Position is { } position)
                    {
                        all.TryAdd(watcher.DatabaseName, []);
                        all[watcher.DatabaseName][connection] = position;
                    }
                }

                return all.ToDictionary(pair => pair.Key, pair => WatchPosition.Write(pair.Value), StringComparer.OrdinalIgnoreCase);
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

    public Watcher? Find(string connection)
    {
        lock (_gate)
        {
            return _byConnection.GetValueOrDefault(connection);
        }
    }

    /// <summary>From now on, reads of the database hit only while its watchers vouch for it. This starts none.</summary>
    public void RequirePermit(DatabaseCells cells)
    {
        lock (_gate)
        {
            AttachPermit(cells);
        }
    }

    /// <summary>
    /// As <see cref="RequirePermit"/>, and returns the connection's watcher. Null if there are too many, or all have
    /// stopped.
    /// </summary>
    public Watcher? Watch(DatabaseCells cells, string connection, WatchDialect dialect, Func<DbConnection> connect)
    {
        lock (_gate)
        {
            var database = AttachPermit(cells);
            if (database is null || _isDisposed)
            {
                return null;
            }

            return _byConnection.GetValueOrDefault(connection) ?? Start(database, connection, dialect, connect);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
        }

        foreach (var database in Databases)
        {
            database.Stop();
        }

        foreach (var watcher in All)
        {
            watcher.Dispose();
        }
    }

    // The caller holds the lock.
    private WatchedDatabase? AttachPermit(DatabaseCells cells)
    {
        if (!_databases.TryGetValue(cells.Name, out var database) && _databases.Count < MaxDatabases && !_isDisposed)
        {
            database = new WatchedDatabase(cells, stamps, clock);
            _databases[cells.Name] = database;
        }

        cells.Permit = database?.Permit ?? _neverGranted;
        cells.IsFollowed = database is null ? null : database.IsFollowed;
        return database;
    }

    // The caller holds the lock.
    private Watcher? Start(WatchedDatabase database, string connection, WatchDialect dialect, Func<DbConnection> connect)
    {
        if (_byConnection.Count == MaxWatchers)
        {
            database.Refuse(this, TooManyReason);
            if (!_isFull)
            {
                WatchLog.TooMany(logger, MaxWatchers, database.Cells.Name);
            }

            _isFull = true;
            return null;
        }

        var position = _resumed.GetValueOrDefault(database.Cells.Name)?.GetValueOrDefault(connection);
        var follower = new Follower(database.Cells, dialect, position, stamps, logger);
        var watcher = new Watcher(database, dialect, follower, connect, options, clock, time, logger);
        _byConnection[connection] = watcher;
        return watcher;
    }
}
