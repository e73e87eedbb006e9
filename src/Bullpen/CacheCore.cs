using System.Diagnostics.Metrics;
using Bullpen.Coherence;
using Bullpen.Diagnostics;
using Bullpen.Regions;
using Bullpen.Statistics;
using Microsoft.Extensions.Logging;

namespace Bullpen;

/// <summary>The state of one cache, shared by every context that uses it.</summary>
internal sealed class CacheCore : IDisposable
{
    private const int MaxDatabases = 1024;

    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(10);

    private readonly Quarantine _quarantine;
    private readonly CacheMeter _meter;
    private readonly ITimer _sweeper;

    public CacheCore(BullpenOptions options, TimeProvider time, ILogger logger, IMeterFactory? meters)
    {
        (Options, Time, Logger) = (options, time, logger);
        _quarantine = new Quarantine(time, options.Quarantine);
        Databases = new(MaxDatabases, name => new DatabaseCells(Stamps, name));
        Regions = new RegionSet(options, Stamps, new Clock(time), logger);
        Loads = new Loads(Stamps, time, options.MaxLoadWait);
        UnseenCommits = new UnseenCommits(time);
        AmbientWrites = new AmbientWrites(NewWriteSet);
        Tally = new Tally(time, isShared: true);
        Trace = new ReadTrace(logger);
        _meter = new CacheMeter(this, meters);
        _sweeper = Periodic.Start(time, SweepInterval, Regions, static regions =>
        {
            regions.All.ToList().ForEach(region => region.Sweep());
            return Task.CompletedTask;
        });
    }

    public TimeProvider Time { get; }

    public ILogger Logger { get; }

    /// <summary>The settings at start-up. Those that can change are the regions'.</summary>
    public BullpenOptions Options { get; }

    public Stamps Stamps { get; } = new();

    /// <summary>By name alone, since one server goes by many addresses.</summary>
    public BoundedNames<DatabaseCells> Databases { get; }

    public RegionSet Regions { get; }

    public Loads Loads { get; }

    public UnseenCommits UnseenCommits { get; }

    public AmbientWrites AmbientWrites { get; }

    public Tally Tally { get; }

    public ReadTrace Trace { get; }

    /// <summary>A new set, held by the caller.</summary>
    public WriteSet NewWriteSet() => new(Stamps, _quarantine);

    public void Dispose()
    {
        UnseenCommits.Dispose();
        Regions.Listeners.Dispose();
        _sweeper.Dispose();
        _meter.Dispose();
    }
}
