using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen.Watching;

/// <summary>Starts and stops the watching of each database that a context uses.</summary>
internal sealed class WatchModule : CacheModule
{
    private readonly WatcherSet _watchers;
    private readonly WatchInstaller _installer;
    private readonly ITimer _watchdog;

    public WatchModule(CacheCore cache)
    {
        _watchers = new WatcherSet(cache.Options, cache.Stamps, cache.Clock, cache.Time, cache.Logger);
        _installer = new WatchInstaller(_watchers, cache.Options, cache.Logger);
        _watchdog = Periodic.Start(cache.Time, Watcher.Interval, _watchers, static watchers =>
        {
            foreach (var database in watchers.Databases)
            {
                database.LockIfBehind();
            }

            return Task.CompletedTask;
        });
        WatchMeter.Publish(cache.Meter, _watchers);
        Resume(cache.WatchProgress.Restored);
        cache.WatchProgress.ReadFrom(() => Positions);
    }

    /// <inheritdoc cref="WatcherSet.Positions"/>
    public Dictionary<string, string> Positions => _watchers.Positions;

    /// <inheritdoc cref="WatcherSet.Resume"/>
    public void Resume(IEnumerable<KeyValuePair<string, string>> positions) => _watchers.Resume(positions);

    public override void Meet(MetConnection met)
    {
        var scope = met.Scope;
        var dialect = met.Profile.CreateWatchDialect(met.Context.Database.ProviderName);
        if (scope.Database is not { } cells || dialect.IsPrivate(met.Connection))
        {
            return;
        }

        // A replica fills nothing, so what it hits was read through a connection that is watched.
        if (met.IsReplica)
        {
            _watchers.RequirePermit(cells);
            return;
        }

        var connect = OwnConnections.Like(met.Connection);
        if (_watchers.Watch(cells, scope.Connection, dialect, connect) is { } watcher)
        {
            var model = met.Context.GetService<ModelPolicies>().For(met.Context.Model);
            watcher.Meet(model, hasTenant: scope.Tenant is not null, connect);
        }
    }

    public override Task CheckAsync(CancellationToken cancellationToken)
    {
        var checks = _watchers.All.Select(watcher => OwnThread.Run(watcher.Check, cancellationToken));
        return Task.WhenAll(checks).WaitAsync(cancellationToken);
    }

    public override Task InstallAsync(DbContext context, CancellationToken cancellationToken) =>
        _installer.InstallAsync(context, cancellationToken);

    /// <summary>Polls every database on the caller's thread, ahead of its turn.</summary>
    public void Poll()
    {
        foreach (var watcher in _watchers.All)
        {
            watcher.Poll();
        }
    }

    public override void Dispose()
    {
        _watchdog.Dispose();
        _watchers.Dispose();
    }
}
