namespace Bullpen;

/// <summary>A region's size, limits and counters at one moment.</summary>
public sealed class RegionInfo
{
    internal RegionInfo()
    {
    }

    /// <summary>The region's name.</summary>
    [Total(Total.Key)]
    public string Name { get; internal init; } = "";

    /// <summary>What it stores.</summary>
    public RegionKind Kind { get; internal init; }

    /// <summary>The entries it stores in memory. One that a write has ended counts for some seconds more.</summary>
    public int Entries { get; internal init; }

    /// <summary>An estimate of the memory they take.</summary>
    public long Bytes { get; internal init; }

    /// <summary>The entries it stores on disk. One that was read back counts in memory too.</summary>
    public long DiskEntries { get; internal init; }

    /// <summary>Their size as stored, without the file's own overhead.</summary>
    public long DiskBytes { get; internal init; }

    /// <summary>Reads that it answered, from any tier.</summary>
    public long Hits { get; internal init; }

    /// <summary>Those of them answered from memory.</summary>
    public long MemoryHits => Math.Max(0, Hits - DiskHits - SharedHits);

    /// <summary>Those of them answered from disk.</summary>
    public long DiskHits { get; internal init; }

    /// <summary>Those of them answered from Redis.</summary>
    public long SharedHits { get; internal init; }

    /// <summary>Reads that it could not answer.</summary>
    public long Misses { get; internal init; }

    /// <summary>The same, by cause.</summary>
    public IReadOnlyDictionary<MissCause, long> MissCauses { get; internal init; } = new Dictionary<MissCause, long>();

    /// <summary>The writes behind its <see cref="MissCause.Invalidated"/> misses, most costly first. At most 16.</summary>
    public IReadOnlyList<WriteInfo> InvalidatedBy { get; internal init; } = [];

    /// <summary>Entries stored.</summary>
    public long Puts { get; internal init; }

    /// <summary>Results not stored because what they read was locked or written meanwhile.</summary>
    public long RefusedFills { get; internal init; }

    /// <summary>Failures of the application's own store, or of a tier.</summary>
    public long StoreFailures { get; internal init; }

    /// <summary>Entries that left, by cause.</summary>
    public IReadOnlyDictionary<RemovalCause, long> Removals { get; internal init; } = new Dictionary<RemovalCause, long>();

    /// <summary>The most entries it keeps.</summary>
    public int MaxEntries { get; internal init; }

    /// <summary>The most estimated bytes it keeps, if it has a bound of its own.</summary>
    public long? MaxBytes { get; internal init; }

    /// <summary>How long an entry lives; null if the region is eternal.</summary>
    public TimeSpan? TimeToLive { get; internal init; }

    /// <summary>How long an entry lives without a hit, if that is limited.</summary>
    public TimeSpan? TimeToIdle { get; internal init; }

    /// <summary>Whether entries never expire.</summary>
    public bool Eternal { get; internal init; }

    /// <summary>Which entry leaves when it is full.</summary>
    public EvictionPolicy Eviction { get; internal init; }

    /// <summary>The most entries it keeps on disk, if that is its bound there.</summary>
    public int? MaxDiskEntries { get; internal init; }

    /// <summary>The most bytes it keeps on disk, if that is its bound there. With neither bound it keeps nothing on disk.</summary>
    public long? MaxDiskBytes { get; internal init; }

    /// <summary>Whether its entries also live in Redis.</summary>
    public bool Shared { get; internal init; }
}
