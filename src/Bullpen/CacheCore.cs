using Bullpen.Coherence;
using Bullpen.Regions;
using Bullpen.Statistics;

namespace Bullpen;

/// <summary>The state of one cache, shared by every context that uses it.</summary>
internal sealed class CacheCore : IDisposable
{
    private const int MaxDatabases = 1024;

    private readonly Quarantine _quarantine;

    public CacheCore(BullpenOptions options, TimeProvider time)
    {
        Options = options;
        _quarantine = new Quarantine(time, options.Quarantine);
        Databases = new(MaxDatabases, name => new DatabaseCells(Stamps, name));
        Regions = new RegionSet(options, Stamps, new Clock(time));
        Loads = new Loads(Stamps, time, options.MaxLoadWait);
        UnseenCommits = new UnseenCommits(time);
        AmbientWrites = new AmbientWrites(NewWriteSet);
    }

    public BullpenOptions Options { get; }

    public Stamps Stamps { get; } = new();

    /// <summary>By name alone, since one server goes by many addresses.</summary>
    public BoundedNames<DatabaseCells> Databases { get; }

    public RegionSet Regions { get; }

    public Loads Loads { get; }

    public UnseenCommits UnseenCommits { get; }

    public AmbientWrites AmbientWrites { get; }

    public QueryTable Queries { get; } = new();

    /// <summary>A new set, held by the caller.</summary>
    public WriteSet NewWriteSet() => new(Stamps, _quarantine);

    public void Dispose() => UnseenCommits.Dispose();
}
