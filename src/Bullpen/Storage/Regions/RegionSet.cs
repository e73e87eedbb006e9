using System.Collections.Concurrent;
using Bullpen.Coherence;
using Microsoft.Extensions.Logging;

namespace Bullpen.Storage;

/// <summary>All regions of one cache, by name without regard to case, and the bound on their bytes together.</summary>
internal sealed class RegionSet(BullpenOptions options, Stamps stamps, Clock clock, ILogger logger, string nodeName)
{
    public const string Queries = "queries";

    // Each region is bounded; this bounds their sum against code that makes up names as it runs.
    private const int MaxRegions = 4096;

    private readonly ConcurrentDictionary<string, Region> _regions = new(StringComparer.OrdinalIgnoreCase);
    private readonly Lock _gate = new();
    private volatile BullpenOptions _settings = options;
    private volatile Region[] _all = [];
    private long _bytes;

    public Stamps Stamps { get; } = stamps;

    public Clock Clock { get; } = clock;

    public string NodeName { get; } = nodeName;

    public Listeners Listeners { get; } = new(logger);

    public CensusBudget CensusBudget { get; } = new();

    public bool CountsEvents { get; set; } = options.StatisticsEnabled;

    /// <summary>Set as its module starts, before any context uses the cache.</summary>
    public IDiskTier? Disk { get; set; }

    /// <inheritdoc cref="Disk"/>
    public ISharedTier? Shared { get; set; }

    public bool HasTiers => Disk is not null || Shared is not null;

    /// <summary>The settings as last loaded.</summary>
    public BullpenOptions Settings => _settings;

    public long MaxBytes => _settings.MaxBytes;

    public long Bytes => Volatile.Read(ref _bytes);

    /// <summary>Ordered by name.</summary>
    public IReadOnlyList<Region> All => _all;

    public Region? Find(string name) => _regions.GetValueOrDefault(name);

    public Region Require(string name) =>
        Find(name) ?? throw new UnknownCacheNameException("region", name, All.Select(region => region.Name));

    /// <summary>Null when there are too many regions already.</summary>
    public Region? GetOrAdd(string name, RegionKind kind) => Find(name) ?? Add(name, kind);

    /// <summary>Lays a change over a region's present limits.</summary>
    public void Change(Region region, RegionOptions change)
    {
        lock (_gate)
        {
            region.Apply(region.Limits.With(change, _settings));
        }
    }

    /// <summary>A region whose own settings are the same as before keeps the changes made to it since.</summary>
    public void Reload(BullpenOptions settings)
    {
        lock (_gate)
        {
            var before = _settings;
            _settings = settings;
            foreach (var region in All.Where(region => RegionLimits.For(region.Name, settings) != RegionLimits.For(region.Name, before)))
            {
                region.Apply(RegionLimits.For(region.Name, settings));
            }
        }

        EnforceMaxBytes();
    }

    /// <summary>Null for the built-in store.</summary>
    public ICacheStore? CreateStore(Region region)
    {
        try
        {
            var store = _settings.Store?.Invoke(region.Name);
            return store is null ? null : new GuardedStore(store, exception => StoreFailed(region, exception));
        }
        catch (Exception exception)
        {
            StoreFailed(region, exception);
            return null;
        }
    }

    /// <summary>A store or tier that is down fails on every read, so only a region's first failure since a reset is a warning.</summary>
    public void StoreFailed(Region region, Exception exception)
    {
        var level = region.Counters[RegionEvent.StoreFailure] == 0 ? LogLevel.Warning : LogLevel.Debug;
        StorageLog.StoreFailed(logger, level, region.Name, exception);
        region.Counters.Add(RegionEvent.StoreFailure);
    }

    public void AddBytes(long bytes) => Interlocked.Add(ref _bytes, bytes);

    /// <summary>The largest region gives way. Call it outside every region's lock.</summary>
    public void EnforceMaxBytes() => ShrinkTo(MaxBytes);

    /// <summary>After the process has run out of memory, gives half of the entries' bytes back to the application.</summary>
    public void MakeRoom()
    {
        try
        {
            ShrinkTo(Volatile.Read(ref _bytes) / 2);
        }
        catch (OutOfMemoryException)
        {
            // Picking victims takes a little memory too. The next failure tries again.
        }
    }

    private void ShrinkTo(long bytes)
    {
        while (Volatile.Read(ref _bytes) > bytes && All.MaxBy(region => region.Bytes) is { Bytes: > 0 } largest)
        {
            largest.EvictOne();
        }
    }

    private Region? Add(string name, RegionKind kind)
    {
        lock (_gate)
        {
            if (Find(name) is { } known)
            {
                return known;
            }

            if (_all.Length >= MaxRegions)
            {
                return null;
            }

            var region = new Region(this, name, kind, RegionLimits.For(name, _settings));
            _all = [.. _all.Append(region).OrderBy(each => each.Name, StringComparer.OrdinalIgnoreCase)];
            _regions[name] = region;
            return region;
        }
    }
}
