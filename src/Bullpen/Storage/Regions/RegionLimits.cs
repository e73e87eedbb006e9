namespace Bullpen.Storage;

/// <summary>A region's settings with every layer applied. Zero means no bound on bytes or on idle time.</summary>
internal sealed record RegionLimits(
    int MaxEntries,
    long MaxBytes,
    TimeSpan TimeToLive,
    TimeSpan TimeToIdle,
    bool Eternal,
    EvictionPolicy Eviction,
    int MaxDiskEntries,
    long MaxDiskBytes,
    bool Shared)
{
    private const long Forever = long.MaxValue / 2;

    private static readonly RegionLimits BuiltIn = new(
        MaxEntries: 10_000,
        MaxBytes: 0,
        TimeToLive: TimeSpan.FromMinutes(30),
        TimeToIdle: TimeSpan.Zero,
        Eternal: false,
        Eviction: EvictionPolicy.Lru,
        MaxDiskEntries: 0,
        MaxDiskBytes: 0,
        Shared: false);

    public long LiveMilliseconds { get; } = Eternal ? Forever : (long)TimeToLive.TotalMilliseconds;

    public long IdleMilliseconds { get; } = Eternal || TimeToIdle == TimeSpan.Zero ? Forever : (long)TimeToIdle.TotalMilliseconds;

    public bool UsesDisk => MaxDiskEntries > 0 || MaxDiskBytes > 0;

    /// <summary>The defaults, then the region's template, then its own settings.</summary>
    public static RegionLimits For(string region, BullpenOptions options) =>
        BuiltIn.With(options.Defaults, options).With(options.Regions.TryGetValue(region, out var own) ? own : null, options);

    public RegionLimits With(RegionOptions? layer, BullpenOptions options)
    {
        if (layer is null)
        {
            return this;
        }

        var below = layer.Template is { } template ? With(options.Templates[template], options) : this;

        // Naming a time takes back an "eternal" from a lower layer.
        var namesTime = layer.TimeToLive is not null || layer.TimeToIdle > TimeSpan.Zero;
        return new(
            layer.MaxEntries ?? below.MaxEntries,
            layer.MaxBytes ?? below.MaxBytes,
            layer.TimeToLive ?? below.TimeToLive,
            layer.TimeToIdle ?? below.TimeToIdle,
            layer.Eternal ?? (below.Eternal && !namesTime),
            layer.Eviction ?? below.Eviction,
            layer.MaxDiskEntries ?? below.MaxDiskEntries,
            layer.MaxDiskBytes ?? below.MaxDiskBytes,
            layer.Shared ?? below.Shared);
    }
}
