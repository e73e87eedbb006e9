using System.Diagnostics.Metrics;
using System.Security.Cryptography;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>The state of one cache, shared by every context that uses it.</summary>
internal sealed class CacheCore : IDisposable
{
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(10);

    private readonly Quarantine _quarantine;
    private readonly CacheMeter _meter;
    private readonly ITimer _sweeper;

    public CacheCore(BullpenOptions options, TimeProvider time, ILogger logger, IMeterFactory? meters)
    {
        Options = options;
        Time = time;
        Logger = logger;
        _quarantine = new Quarantine(time, options.Quarantine);
        IsActive = options.Enabled || options.Redis.IsSet;
        Clock = new Clock(time);
        Databases = new KnownDatabases(Stamps);
        Regions = new RegionSet(options, Stamps, Clock, logger, NodeName);
        Catalogs = new CatalogStore(options, Stamps, Clock, time, logger);
        Loads = new Loads(Stamps, time, options.MaxLoadWait);
        UnseenCommits = new UnseenCommits(time);
        AmbientWrites = new AmbientWrites(NewWriteSet, WaitForPeersOrLog);
        Tally = new Tally(time, isShared: true);
        Trace = new ReadTrace(logger);
        _meter = new CacheMeter(Regions, Tally.Totals, meters);
        _sweeper = Periodic.Start(time, SweepInterval, Regions, static regions =>
        {
            foreach (var region in regions.All)
            {
                region.Sweep();
            }

            return Task.CompletedTask;
        });
    }

    public TimeProvider Time { get; }

    public Clock Clock { get; }

    public ILogger Logger { get; }

    /// <summary>The settings at start-up. Those that can change are the regions'.</summary>
    public BullpenOptions Options { get; }

    /// <summary>A node whose cache is disabled still tells the others of its writes.</summary>
    public bool IsActive { get; }

    /// <summary>Set as a module starts, before any context uses the cache.</summary>
    public ICluster? Cluster { get; set; }

    /// <summary>Its machine's name, and a part that tells it from the other nodes there.</summary>
    public string NodeName { get; } = $"{Environment.MachineName}-{RandomNumberGenerator.GetHexString(6, lowercase: true)}";

    public WatchProgress WatchProgress { get; } = new();

    public Stamps Stamps { get; } = new();

    public KnownDatabases Databases { get; }

    public RegionSet Regions { get; }

    public CatalogStore Catalogs { get; }

    public Loads Loads { get; }

    public UnseenCommits UnseenCommits { get; }

    public AmbientWrites AmbientWrites { get; }

    /// <summary>Kept only on a node of several.</summary>
    public OpenWrites OpenWrites { get; } = new();

    public Tally Tally { get; }

    public ReadTrace Trace { get; }

    /// <summary>Where a module publishes its own instruments.</summary>
    public Meter Meter => _meter.Meter;

    /// <summary>A new set, retained by the caller.</summary>
    public WriteSet NewWriteSet()
    {
        var writes = new WriteSet(Stamps, _quarantine, Cluster);
        if (Cluster is not null)
        {
            OpenWrites.Add(writes);
        }

        return writes;
    }

    /// <summary>Why no entry of a database may be served now, or null. Ask before checking an entry's cells.</summary>
    public string? WhyNoHits(DatabaseCells database) =>
        !Options.Enabled ? Reasons.Disabled : Cluster?.Permit.Refusal ?? database.Permit?.Refusal;

    public IReadOnlyList<NodeInfo> DescribeNodes() =>
        Cluster?.DescribeNodes() ?? [new NodeInfo { Name = NodeName, IsSelf = true, Mode = NodeMode.Alone }];

    public void Dispose()
    {
        UnseenCommits.Dispose();
        Regions.Listeners.Dispose();
        Catalogs.Dispose();
        _sweeper.Dispose();
        _meter.Dispose();
    }

    // A transaction's completion may run on a thread of the pool, where an exception would end the process.
    private void WaitForPeersOrLog(Task confirmed)
    {
        try
        {
            confirmed.GetAwaiter().GetResult();
        }
        catch (UnconfirmedWriteException exception)
        {
            Log.ScopeUnconfirmed(Logger, exception);
        }
    }
}
