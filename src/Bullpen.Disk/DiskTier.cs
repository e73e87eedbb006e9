using System.Collections.Concurrent;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.Disk;

/// <summary>A file for each region that overflows, in a folder that this process holds.</summary>
internal sealed class DiskTier : IDiskTier, IDisposable
{
    private readonly ConcurrentDictionary<Region, DiskRegion> _regions = new();
    private readonly CacheCore _cache;
    private readonly DiskFolder _folder;
    private readonly OverflowQueue _queue;

    /// <param name="cache">The cache.</param>
    /// <param name="folder">The caller keeps it until this is disposed.</param>
    /// <param name="lineage">That of the kept files, or a new one.</param>
    /// <param name="kept">The files of an earlier run to go on with. All others are deleted.</param>
    public DiskTier(CacheCore cache, DiskFolder folder, Lineage lineage, KeptRegion[] kept)
    {
        (_cache, _folder, Lineage) = (cache, folder, lineage);
        foreach (var file in kept)
        {
            // Making the region now lets an operator see and evict it before its first read.
            if (RegionLimits.For(file.Name, cache.Options).UsesDisk && cache.Regions.GetOrAdd(file.Name, file.Kind) is { } region)
            {
                _regions[region] = new DiskRegion(region, folder.PathOf(region), lineage, (file.Entries, file.Bytes));
            }
        }

        folder.KeepOnly(_regions.Keys);
        _regions.Keys.ToList().ForEach(Trim);
        _queue = new OverflowQueue(cache.Logger);
    }

    public Lineage Lineage { get; }

    public long Entries => _regions.Values.Sum(region => region.Size.Entries);

    public DiskRegion this[Region region] => _regions.GetOrAdd(region, static (region, tier) => new(region, tier._folder.PathOf(region), tier.Lineage, default), this);

    public ReadMoment? Accept(ReadOnlySpan<byte> proof) => Lineage.Accept(proof);

    public void Overflow(Region region, CacheEntry entry) => _queue.Add(this[region], entry);

    public byte[]? Get(Region region, in CacheKey key, TierKey tierKey) => Find(region)?.Get(key, tierKey);

    public void Remove(Region region, in CacheKey key) => Find(region)?.Remove(key);

    public long Clear(Region region) => Find(region)?.Clear() ?? 0;

    public void Trim(Region region) => Find(region)?.Trim();

    public (long Entries, long Bytes) SizeOf(Region region) => Find(region)?.Size ?? default;

    public void Clear() => _regions.Values.ToList().ForEach(region => region.Clear());

    public void Sweep() => _regions.Values.ToList().ForEach(region => region.Sweep());

    /// <summary>Returns once the entries that have overflowed are written.</summary>
    public void Flush() => _queue.Flush(Timeout.InfiniteTimeSpan);

    /// <summary>Adds the entries in memory to the files, and closes those for the next run.</summary>
    public KeptRegion[] Keep()
    {
        _queue.Flush(DiskRegion.Patience);
        foreach (var region in _cache.Regions.All.Where(region => region.Limits.UsesDisk))
        {
            // The most recently used go last, so that they are the ones that stay within the bounds.
            foreach (var batch in region.LiveEntries.Where(TierWrites.MayLeaveMemory).OrderBy(entry => (entry.UsedAt, entry.Rank)).Chunk(16 * OverflowQueue.BatchSize))
            {
                Array.ForEach(batch, this[region].Expect);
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
        _regions.Values.ToList().ForEach(region => region.Close(keeps: false));
    }

    private DiskRegion? Find(Region region) => _regions.GetValueOrDefault(region);
}
