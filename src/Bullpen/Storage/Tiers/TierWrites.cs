using Bullpen.Coherence;

namespace Bullpen.Storage;

/// <summary>What a fill from the database does to the tiers.</summary>
/// <param name="SharedProof">From <see cref="ISharedTier.Prove"/>, before the query was sent.</param>
/// <param name="Refreshes">The caller doubts what is cached, though no write has ended it.</param>
internal readonly record struct TierWrites(byte[]? SharedProof, bool Refreshes)
{
    // Every key in Redis expires, an eternal region's too.
    private static readonly long MaxSharedMilliseconds = (long)TimeSpan.FromDays(1).TotalMilliseconds;

    /// <summary>For a read that is about to be sent. Its entities may go to a shared region even if its own is none.</summary>
    public static TierWrites Begin(Region region, bool refreshes)
    {
        try
        {
            return new(region.Owner.Shared?.Prove(), refreshes);
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            region.Owner.StoreFailed(region, exception);
            return new(null, refreshes);
        }
    }

    /// <summary>
    /// Whether a later reader would work out the entry's cells from its key and rows. Not for a computed
    /// value, nor where an interceptor sent the connection to a database that the key does not name.
    /// </summary>
    public static bool MayLeaveMemory(CacheEntry entry) =>
        entry is RowEntry { Key.Scope.Database.Whole: < CellNames.OwnCells and var database }
        && TierKey.CanBeMade(entry.Key)
        && entry.Cells.Contains(database);

    /// <summary>Null if the entry can live in memory alone.</summary>
    public static byte[]? Encode(CacheEntry entry, TierKey key, ReadOnlySpan<byte> proof) =>
        entry.Key.Shape.Format!.Encode(key, proof, ((RowEntry)entry).RowsOf);

    /// <param name="region">The region that the entry was offered to.</param>
    /// <param name="entry">The entry.</param>
    /// <param name="stored">Whether memory took it.</param>
    public void Apply(Region region, CacheEntry entry, bool stored)
    {
        if (Refreshes)
        {
            region.Disk?.Remove(region, entry.Key);
        }

        if (!stored || SharedProof is null || region.Shared is not { } shared || !MayLeaveMemory(entry))
        {
            return;
        }

        try
        {
            var key = TierKey.Of(region, entry.Key);
            var left = Math.Min(MaxSharedMilliseconds, region.EndOf(entry) - region.Owner.Clock.Now);
            if (left > 0 && Encode(entry, key, SharedProof) is { } bytes)
            {
                shared.Put(key.ToName(), bytes, TimeSpan.FromMilliseconds(left));
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            region.Owner.StoreFailed(region, exception);
        }
    }
}
