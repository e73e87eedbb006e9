using System.Collections.Concurrent;
using Bullpen.Coherence;
using Bullpen.Databases;

namespace Bullpen.Watching;

/// <summary>
/// The permit of one database name. Two connection strings with that name may reach two databases,
/// so each has a watcher, and the permit runs only as far as the one that is furthest behind.
/// </summary>
internal sealed class WatchedDatabase(DatabaseCells cells, Stamps stamps, Clock clock)
{
    public const string Starting = "The database's watcher has not caught up yet.";
    public const string Behind = "The database's watcher is disconnected or behind.";

    // A second, less the coarsest tick of the clock.
    private const long PermitLength = 980;

    private readonly Dictionary<object, Standing> _watchers = [];
    private readonly ConcurrentDictionary<string, bool> _modelTables = [];
    private readonly Lock _gate = new();
    private long _grantedUntil = long.MaxValue;
    private bool _isLocked;

    public DatabaseCells Cells { get; } = cells;

    public Permit Permit { get; } = new(clock, "Only a replica of the database is in use, and replicas are not watched.");

    /// <summary>The seconds for which a commit may have gone unseen. Null if nothing watches the database.</summary>
    public double? Lag
    {
        get
        {
            lock (_gate)
            {
                return _watchers.Count == 0 ? null : (clock.Now - _watchers.Values.Min(standing => standing.SeenUpTo)) / 1000.0;
            }
        }
    }

    public bool IsFollowed(string table) => _modelTables.ContainsKey(WatchedTable.CellName(table));

    public void Follow(WatchedTable table) => _modelTables[WatchedTable.CellName(table.Name)] = true;

    /// <summary>The watcher has marked every change that had been committed at this time.</summary>
    public void Vouch(object watcher, long seenUpTo)
    {
        lock (_gate)
        {
            _watchers[watcher] = new Standing(seenUpTo, null);
            var refusal = _watchers.Values.Select(standing => standing.Refusal).FirstOrDefault(reason => reason is not null);
            if (refusal is not null)
            {
                Permit.Revoke(refusal);
                return;
            }

            _grantedUntil = _watchers.Values.Min(standing => standing.SeenUpTo) + PermitLength;
            SetLock(_isLocked && clock.Now >= _grantedUntil);
            Permit.Grant(_grantedUntil, Behind);
        }
    }

    /// <summary>Stops hits at once, until the same watcher vouches again.</summary>
    public void Refuse(object watcher, string reason)
    {
        lock (_gate)
        {
            var seenUpTo = _watchers.TryGetValue(watcher, out var last) ? last.SeenUpTo : clock.Now;
            _watchers[watcher] = new Standing(seenUpTo, reason);
            Permit.Revoke(reason);
        }
    }

    /// <summary>
    /// An entry may be filed under another database's permit than the one it read: a computed value
    /// that used two contexts, or a tenant whose database an interceptor picks. A lock stops those too.
    /// </summary>
    public void LockIfBehind()
    {
        lock (_gate)
        {
            SetLock(clock.Now >= _grantedUntil);
        }
    }

    public void Stop()
    {
        lock (_gate)
        {
            Refuse(this, "The database's watcher has stopped.");
            _grantedUntil = long.MaxValue;
            SetLock(false);
        }
    }

    private void SetLock(bool isLocked)
    {
        if (isLocked && !_isLocked)
        {
            stamps.Lock(Cells.Whole);
        }
        else if (_isLocked && !isLocked)
        {
            // Nothing was written, so the cell keeps its time.
            stamps.MarkWritten(Cells.Whole, 0, unlock: true);
        }

        _isLocked = isLocked;
    }

    private readonly record struct Standing(long SeenUpTo, string? Refusal);
}
