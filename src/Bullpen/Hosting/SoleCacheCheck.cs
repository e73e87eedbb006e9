using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Bullpen.Runtime;

namespace Bullpen.Hosting;

/// <summary>
/// Warns when another cache in the process uses the same database. It is a module, and so sees every first use, since the second
/// cache usually belongs to a stray service provider that no host starts.
/// </summary>
internal sealed class SoleCacheCheck : CacheModule
{
    private const int MaxDatabases = 4096;

    // Weak, so that a cache which nobody disposed can still be collected.
    private static readonly ConditionalWeakTable<SoleCacheCheck, object?> Running = [];

    private readonly ConcurrentDictionary<DatabaseAddress, bool> _databases = new();
    private readonly CacheCore _cache;
    private int _warnings;

    public SoleCacheCheck(CacheCore cache)
    {
        _cache = cache;
        Running.Add(this, null);
    }

    public override void Meet(MetConnection met)
    {
        if (_databases.Count >= MaxDatabases
            || DatabaseAddress.Of(met.Connection, met.Profile) is not { } database
            || !_databases.TryAdd(database, true))
        {
            return;
        }

        var others = Running.Select(pair => pair.Key).Where(other => other != this && other._databases.ContainsKey(database));
        if (others.FirstOrDefault(other => !HearsOf(other)) is { } rival)
        {
            // Both, since a stray provider often has no log.
            Warn(database);
            rival.Warn(database);
        }
    }

    public override void Dispose() => Running.Remove(this);

    private bool HearsOf(SoleCacheCheck other)
    {
        var own = _cache.Options;
        var theirs = other._cache.Options;
        return (own.Redis.IsSet && theirs.Redis.IsSet) || (own.WatchDatabase && theirs.WatchDatabase);
    }

    private void Warn(DatabaseAddress database)
    {
        if (Interlocked.Increment(ref _warnings) == 1)
        {
            SetupLog.SecondCache(_cache.Logger, database.Name);
        }
    }
}
