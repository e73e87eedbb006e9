namespace Bullpen;

/// <summary>
/// One layer of a region's settings. What is left null comes from the layer below: a template, the defaults, the
/// built-in value.
/// </summary>
public sealed class RegionOptions
{
    /// <summary>The name of one of <see cref="BullpenOptions.Templates"/>, to start from.</summary>
    public string? Template { get; set; }

    /// <summary>The most entries it keeps. 10,000 by default.</summary>
    public int? MaxEntries { get; set; }

    /// <summary>The most estimated bytes it keeps. Zero, the default, leaves only the bound over all regions.</summary>
    public long? MaxBytes { get; set; }

    /// <summary>How long an entry lives from its read. 30 minutes by default.</summary>
    public TimeSpan? TimeToLive { get; set; }

    /// <summary>How long an entry lives without a hit. Zero, the default, sets no such limit.</summary>
    public TimeSpan? TimeToIdle { get; set; }

    /// <summary>Entries never expire. Writes still end them.</summary>
    public bool? Eternal { get; set; }

    /// <summary>Which entry leaves when the region is full. <see cref="EvictionPolicy.Lru"/> by default.</summary>
    public EvictionPolicy? Eviction { get; set; }

    /// <summary>
    /// The most entries it keeps on disk. It overflows there if this or <see cref="MaxDiskBytes"/> is above zero, the
    /// default.
    /// </summary>
    public int? MaxDiskEntries { get; set; }

    /// <summary>The most bytes of entries it keeps on disk. Zero, the default, leaves only <see cref="MaxDiskEntries"/>.</summary>
    public long? MaxDiskBytes { get; set; }

    /// <summary>Its entries also live in Redis, where every node finds them. False by default.</summary>
    public bool? Shared { get; set; }
}
