namespace Bullpen;

/// <summary>The cache's settings.</summary>
public sealed class BullpenOptions
{
    /// <summary>When false, every read goes to the database. True by default.</summary>
    public bool Enabled { get; set; } = true;

    /// <summary>Caches every entity, collection and unique key that has not opted out.</summary>
    public bool CacheAllEntities { get; set; }

    /// <summary>Caches every LINQ query that is safe to cache and has not opted out.</summary>
    public bool CacheAllQueries { get; set; }

    /// <summary>Sees what other programs write, within a second. The database needs the objects of <c>InstallBullpenAsync</c>.</summary>
    public bool WatchDatabase { get; set; }

    /// <summary>
    /// Learns triggers, cascades, partitions, views and row-level security from the database's catalog. True by default.
    /// When false, only what the model declares is followed.
    /// </summary>
    public bool ReadCatalog { get; set; } = true;

    /// <summary>How this node joins the others.</summary>
    public RedisOptions Redis { get; } = new();

    /// <summary>Where regions overflow to.</summary>
    public DiskOptions Disk { get; } = new();

    /// <summary>The settings that every region starts from.</summary>
    public RegionOptions Defaults { get; } = new();

    /// <summary>Named settings that regions can start from.</summary>
    public IDictionary<string, RegionOptions> Templates { get; } = new Dictionary<string, RegionOptions>(StringComparer.OrdinalIgnoreCase);

    /// <summary>The settings of single regions, by name.</summary>
    public IDictionary<string, RegionOptions> Regions { get; } = new Dictionary<string, RegionOptions>(StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// The most estimated bytes in all regions together. By default the lesser of 512 MiB and a quarter of what the runtime may use.
    /// </summary>
    public long MaxBytes { get; set; } = Math.Min(512 * 1024 * 1024, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4);

    /// <summary>When false, region settings change only with a restart. True by default.</summary>
    public bool AllowLiveChanges { get; set; } = true;

    /// <summary>Whether the counters run. True by default.</summary>
    public bool StatisticsEnabled { get; set; } = true;

    /// <summary>How cached entries are compared with the database.</summary>
    public AuditOptions Audit { get; } = new();

    /// <summary>Makes a region's store from its name, or returns null for the built-in one. Set in code only.</summary>
    public Func<string, ICacheStore?>? Store { get; set; }

    /// <summary>A result with more rows streams as it would uncached. 10,000 by default.</summary>
    public int MaxResultRows { get; set; } = 10_000;

    /// <summary>A result with more estimated bytes streams as it would uncached. 4 MiB by default.</summary>
    public int MaxResultBytes { get; set; } = 4 * 1024 * 1024;

    /// <summary>How long a write whose outcome is unknown keeps its locks. 30 seconds by default.</summary>
    public TimeSpan Quarantine { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a miss waits for another reader's load of the same entry. 5 seconds by default.</summary>
    public TimeSpan MaxLoadWait { get; set; } = TimeSpan.FromSeconds(5);
}
