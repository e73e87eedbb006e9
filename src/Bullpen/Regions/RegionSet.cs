using System.Collections.Concurrent;
using Bullpen.Coherence;

namespace Bullpen.Regions;

/// <summary>All regions of one cache, by name without regard to case.</summary>
internal sealed class RegionSet(BullpenOptions options, Stamps stamps, Clock clock)
{
    public const string Queries = "queries";

    // Each region is bounded; this bounds their sum against code that makes up names as it runs.
    private const int MaxRegions = 4096;

    private readonly ConcurrentDictionary<string, Region> _regions = new(StringComparer.OrdinalIgnoreCase);

    public IEnumerable<Region> All => _regions.Values.OrderBy(region => region.Name, StringComparer.OrdinalIgnoreCase);

    public Region? Find(string name) => _regions.GetValueOrDefault(name);

    public Region Require(string name) => Find(name) ?? throw new UnknownCacheNameException("region", name, All.Select(region => region.Name));

    /// <summary>Null when there are too many regions already.</summary>
    public Region? GetOrAdd(string name, RegionKind kind) =>
        Find(name) ?? (_regions.Count < MaxRegions ? _regions.GetOrAdd(name, new Region(this, name, kind, options.Defaults, stamps, clock)) : null);
}
