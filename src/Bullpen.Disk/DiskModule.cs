using Bullpen.Coherence;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.Disk;

// Why a warm start is never stale
//
// An entry on disk is judged by its stamp, so it can outlive its process if the stamps do too, and
// every write since is marked in them. The record of a shutdown holds the stamps. It is written last,
// with no cell locked, and withdrawn by any later write of this process. A start takes it away before
// all else, so a crash leaves none. Writes made in between are the watcher's to mark before it lets a
// read hit, or the user has declared that there are none.
internal sealed class DiskModule : CacheModule
{
    private const int MaxRemembered = 4096;

    // The cache lists only so many databases, and those that are no longer used must not take every place.
    private const int MaxCarriedDatabases = 256;

    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(10);

    private readonly CacheCore _cache;
    private readonly string _path;
    private readonly ITimer _upkeep;
    private readonly Lock _gate = new();

    // A request takes this one, so it is never held over I/O.
    private readonly Lock _meetingGate = new();

    // Apart from the others, since a writer takes it while holding locks that saving the stamps needs.
    private readonly Lock _recordGate = new();
    private readonly HashSet<string> _databases = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> _origins = [];

    private DiskFolder? _folder;

    private bool _hasMet;
    private bool _isDisposed;
    private bool _isWithdrawn;

    public DiskModule(CacheCore cache)
    {
        (_cache, _path) = (cache, FullPathOf(cache.Options.Disk.Directory!));
        if (Open(mayResume: true) is { } fault)
        {
            DiskLog.NoFolder(cache.Logger, _path, fault);
            if (cache.Options is { Disk: { Restartable: true, OnlyWriter: true }, WatchDatabase: false })
            {
                DiskLog.WritesUnrecorded(cache.Logger, _path);
            }
        }

        _upkeep = Periodic.Start(cache.Time, SweepInterval, this, static module =>
        {
            module.KeepUp();
            return Task.CompletedTask;
        });
    }

    /// <summary>Null while the folder cannot be used, and in a cache that is disabled.</summary>
    public DiskTier? Tier { get; private set; }

    public override void Meet(MetConnection met)
    {
        var scope = met.Scope;
        if (!_cache.Options.Disk.Restartable || scope.Database is null)
        {
            return;
        }

        var origin = met.Origin();
        var isOtherOrigin = false;
        lock (_meetingGate)
        {
            if (!_hasMet)
            {
                _hasMet = true;

                if (isOtherOrigin = _origins.Count > 0 && !_origins.Contains(origin))
                {
                    _origins.Clear();
                }
            }

            if (_origins.Count < MaxRemembered)
            {
                _origins.Add(origin);
            }

            if (_databases.Count < MaxRemembered)
            {
                _databases.Add(scope.Database.Name);
            }
        }

        // Their keys differ, so the old entries could never be hit. This gives their room back.
        if (isOtherOrigin)
        {
            Tier?.Clear();
            DiskLog.Empty(_cache.Logger, "its entries were read with another model or build of the application, or through another connection string");
        }
    }

    public override void Dispose()
    {
        _upkeep.Dispose();
        lock (_gate)
        {
            if (_isDisposed)
            {
                return;
            }

            (_isDisposed, _cache.Regions.Disk) = (true, null);
            if (Tier is not null && _cache.Options.Disk.Restartable && Shutdown.WhyNoRestart(_cache.Options) is null)
            {
                Save(Tier, _folder!);
            }

            Tier?.Dispose();
            _folder?.Dispose();
        }
    }

    private static string FullPathOf(string directory)
    {
        try
        {
            return Path.GetFullPath(directory);
        }
        catch (Exception exception) when (exception is ArgumentException or PathTooLongException)
        {
            throw new CacheSetupException($"Disk:Directory is not a path. {exception.Message}", exception);
        }
    }

    private void KeepUp()
    {
        lock (_gate)
        {
            if (_folder is null && !_isDisposed)
            {
                Open(mayResume: false);
            }
        }

        Tier?.Sweep();
    }

    /// <summary>Returns why the folder cannot be used, or null.</summary>
    private Exception? Open(bool mayResume)
    {
        try
        {
            _folder = new DiskFolder(_path);
            var record = _folder.TakeShutdown(Shutdown.MaxBytes);
            if (!_cache.Options.Enabled)
            {
                _folder.KeepOnly([]);
                return null;
            }

            var last = Shutdown.Read(record, out var unreadable);
            var whyEmpty = !_cache.Options.Disk.Restartable ? "Disk:Restartable is not set"
                : !mayResume ? "this process has run without its folder"
                : Shutdown.WhyNoRestart(_cache.Options) ?? unreadable
                    ?? (_folder.WasContested ? "a second process has run beside the last one" : last!.WhyNotResume(_cache));
            _cache.Regions.Disk = Tier = whyEmpty is null ? Resume(_folder, last!) : new DiskTier(_cache, _folder, Lineage.Begin(_cache), []);
            if (whyEmpty is not null)
            {
                DiskLog.Empty(_cache.Logger, whyEmpty);
            }

            return null;
        }
        catch (Exception exception) when (DiskFolder.IsFault(exception))
        {
            _folder?.Dispose();
            _folder = null;
            return exception;
        }
    }

    private DiskTier Resume(DiskFolder folder, Shutdown last)
    {
        var tier = new DiskTier(_cache, folder, last.Resume(_cache), last.Regions);
        _cache.WatchProgress.Restored = _cache.Options.WatchDatabase ? last.Positions : [];
        _origins.UnionWith(last.Origins);
        _databases.UnionWith(last.Stamps.Databases.Take(MaxCarriedDatabases));
        var entries = tier.Entries;
        DiskLog.Warm(_cache.Logger, entries);
        return tier;
    }

    private void Save(DiskTier tier, DiskFolder folder)
    {
        string[] origins, databases;
        lock (_meetingGate)
        {
            (origins, databases) = ([.. _origins], [.. _databases]);
        }

        // In this order: a position covers only changes that were marked before it was read.
        var positions = _cache.WatchProgress.Current;
        _cache.Stamps.OnWrite(Withdraw);
        if (StampSnapshot.Export(_cache.Stamps, _cache.Databases, databases) is not { } stamps)
        {
            DiskLog.NotSaved(_cache.Logger, "a write was under way at the shutdown, or its outcome is not known");
            return;
        }

        try
        {
            var regions = tier.Keep();
            var record = new Shutdown(
                tier.Lineage.Id, tier.Lineage.Now, _cache.Time.GetUtcNow(), _cache.Clock.Now, _cache.Options.Disk.OnlyWriter, positions, origins, regions, stamps);
            lock (_recordGate)
            {
                if (!_isWithdrawn)
                {
                    folder.WriteShutdown(record.ToBytes());
                }
            }
        }
        catch (Exception exception) when (DiskFolder.IsFault(exception))
        {
            DiskLog.NotSaved(_cache.Logger, "the record of the shutdown could not be written", exception);
        }
    }

    // A context has outlived the services. It locks its cells before its write can land, and so comes here first.
    private void Withdraw()
    {
        lock (_recordGate)
        {
            if (_isWithdrawn)
            {
                return;
            }

            _isWithdrawn = true;
            try
            {
                _folder!.TakeShutdown(maxBytes: 0);
                DiskLog.NotSaved(_cache.Logger, "a write followed the shutdown");
            }
            catch (Exception exception) when (DiskFolder.IsFault(exception))
            {
                DiskLog.NotWithdrawn(_cache.Logger, _path, exception);
            }
        }
    }
}
