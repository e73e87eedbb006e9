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
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(10);

    private readonly CacheCore _cache;
    private readonly string _path;
    private readonly ITimer _upkeep;
    private readonly KnownOrigins _origins = new();
    private readonly Lock _gate = new();
    private DiskFolder? _folder;
    private bool _isDisposed;

    public DiskModule(CacheCore cache)
    {
        _cache = cache;
        _path = FullPathOf(cache.Options.Disk.Directory!);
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

        // Their keys differ, so the old entries could never be hit. This gives their room back.
        if (_origins.Meet(met.Origin(), scope.Database.Name))
        {
            Tier?.Clear();
            DiskLog.Empty(
                _cache.Logger,
                "its entries were read with another model or build of the application, or through another connection string");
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

            _isDisposed = true;
            _cache.Regions.Disk = null;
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
            var whyEmpty = WhyNotRestartable(mayResume) ?? unreadable ?? WhyNotResume(_folder, last!);
            Tier = whyEmpty is null ? Resume(_folder, last!) : NewTier(_folder, Lineage.Begin(_cache.Stamps, _cache.Clock), []);
            _cache.Regions.Disk = Tier;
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

    private string? WhyNotRestartable(bool mayResume)
    {
        if (!_cache.Options.Disk.Restartable)
        {
            return "Disk:Restartable is not set";
        }

        return mayResume ? Shutdown.WhyNoRestart(_cache.Options) : "this process has run without its folder";
    }

    private string? WhyNotResume(DiskFolder folder, Shutdown last) =>
        folder.WasContested ? "a second process has run beside the last one" : last.WhyNotResume(_cache.Options, _cache.Time);

    private DiskTier NewTier(DiskFolder folder, Lineage lineage, KeptRegion[] kept) =>
        new(folder, lineage, kept, _cache.Regions, _cache.Options, _cache.Logger);

    private DiskTier Resume(DiskFolder folder, Shutdown last)
    {
        last.RestoreStamps(_cache.Stamps, _cache.Databases, _cache.Options.WatchDatabase);
        var lineage = new Lineage(last.Lineage, last.MillisecondsNow(_cache.Time, _cache.Clock), _cache.Stamps, _cache.Clock);
        var tier = NewTier(folder, lineage, last.Regions);
        _cache.WatchProgress.Restored = _cache.Options.WatchDatabase ? last.Positions : [];
        _origins.Restore(last);
        var entries = tier.Entries;
        DiskLog.Warm(_cache.Logger, entries);
        return tier;
    }

    private void Save(DiskTier tier, DiskFolder folder)
    {
        var (origins, databases) = _origins.ToArrays();
        var file = new ShutdownFile(folder, _cache.Logger);

        // In this order: a position covers only changes that were marked before it was read.
        var positions = _cache.WatchProgress.Current;
        _cache.Stamps.OnWrite(file.Withdraw);
        if (StampSnapshot.Export(_cache.Stamps, _cache.Databases, databases) is not { } stamps)
        {
            DiskLog.NotSaved(_cache.Logger, "a write was under way at the shutdown, or its outcome is not known");
            return;
        }

        try
        {
            var regions = tier.Keep();
            file.Write(new Shutdown(
                tier.Lineage.Id,
                tier.Lineage.Now,
                _cache.Time.GetUtcNow(),
                _cache.Clock.Now,
                _cache.Options.Disk.OnlyWriter,
                positions,
                origins,
                regions,
                stamps));
        }
        catch (Exception exception) when (DiskFolder.IsFault(exception))
        {
            DiskLog.NotSaved(_cache.Logger, "the record of the shutdown could not be written", exception);
        }
    }
}
