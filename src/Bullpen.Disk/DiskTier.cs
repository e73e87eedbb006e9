using System.Collections.Concurrent;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Disk;

/// <summary>A file for each region that overflows, in a folder that this process holds.</summary>
internal sealed class DiskTier : IDiskTier, IDisposable
{
    private readonly ConcurrentDictionary<Region, DiskRegion> _regions = new();
    private readonly RegionSet _allRegions;
    private readonly DiskFolder _folder;
    private readonly OverflowQueue _queue;

    /// <param name="folder">The caller keeps it until this is disposed.</param>
    /// <param name="lineage">That of the kept files, or a new one.</param>
    /// <param name="kept">The files of an earlier run to go on with. All others are deleted.</param>
    /// <param name="regions">The cache's, whether they overflow or not.</param>
    /// <param name="options">Says which of the kept regions still overflow.</param>
    /// <param name="logger">The cache's.</param>
    public DiskTier(DiskFolder folder, Lineage lineage, KeptRegion[] kept, RegionSet regions, BullpenOptions options, ILogger logger)
    {
        _allRegions = regions;
        _folder = folder;
        Lineage = lineage;
        foreach (var file in kept)
        {
            // Making the region now lets an operator see and evict it before its first read.
            if (RegionLimits.For(file.Name, options).UsesDisk && regions.GetOrAdd(file.Name, file.Kind) is { } region)
            {
                _regions[region] = new DiskRegion(region, folder.PathOf(region), lineage, (file.Entries, file.Bytes));
            }
        }

        folder.KeepOnly(_regions.Keys);
        foreach (var region in _regions.Values)
        {
            region.Trim();
        }

        _queue = new OverflowQueue(logger);
    }

    public Lineage Lineage { get; }

    public long Entries => _regions.Values.Sum(region => region.Size.Entries);

    public DiskRegion this[Region region] =>
        _regions.GetOrAdd(region, static (region, tier) => new(region, tier._folder.PathOf(region), tier.Lineage, default), this);

    public ReadMoment? Accept(ReadOnlySpan<byte> proof) => Lineage.Accept(proof);

    public void Overflow(Region region, CacheEntry entry) => _queue.Add(this[region], entry);

    public byte[]? Get(Region region, in CacheKey key, TierKey tierKey) => Find(region)?.Get(key, tierKey);

    public void Remove(Region region, in CacheKey key) => Find(region)?.Remove(key);

    public long Clear(Region region) => Find(region)?.Clear() ?? 0;

    public void Trim(Region region) => Find(region)?.Trim();

    public (long Entries, long Bytes) SizeOf(Region region) => Find(region)?.Size ?? default;

    public void Clear()
    {
        foreach (var region in _regions.Values)
        {
            region.Clear();
        }
    }

    public void Sweep()
    {
        foreach (var region in _regions.Values)
        {
            region.Sweep();
        }
    }

    /// <summary>Returns once the entries that have overflowed are written.</summary>
    public void Flush() => _queue.Flush(Timeout.InfiniteTimeSpan);

    /// <summary>Adds the entries in memory to the files, and closes those for the next run.</summary>
    public KeptRegion[] Keep()
    {
        _queue.Flush(DiskRegion.Patience);
        foreach (var region in _allRegions.All.Where(region => region.Limits.UsesDisk))
        {
            // The most recently used go last, so that they are the ones that stay within the bounds.
            var entries = region.LiveEntries.Where(TierWrites.MayLeaveMemory).OrderBy(entry => (entry.UsedAt, entry.Rank));
            foreach (var batch in entries.Chunk(16 * OverflowQueue.BatchSize))
            {
                foreach (var entry in batch)
                {
                    this[region].Expect(entry);
                }

                this[region].Write(batch);
            }
        }

        return
        [
            .. from file in _regions.Values
               let size = file.Close(keeps: true)
               where size.Entries > 0
               select new KeptRegion(file.Region.Name, file.Region.Kind, size.Entries, size.Bytes),
        ];
    }

    /// <summary>Deletes the files, unless they were kept.</summary>
    public void Dispose()
    {
        _queue.Dispose();
        foreach (var region in _regions.Values)
        {
            region.Close(keeps: false);
        }
    }

    private DiskRegion? Find(Region region) => _regions.GetValueOrDefault(region);
}
