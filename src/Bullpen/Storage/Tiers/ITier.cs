namespace Bullpen.Storage;

// Why a hit from a tier is never stale
//
// A tier keeps rows and a proof of when they were read, and no cells. The reader that finds them
// has the tier turn the proof into a stamp of this process, no later than the moment before that
// read. It works out the cells from its own plan and the rows, as it would for a fill. From there
// the entry is like any other, and rule 3 of Stamps decides. So a tier too may lose, keep or
// resurrect entries, and no write has to reach it.
internal interface ITier
{
    /// <summary>When the entry with this proof was read, in this process's terms. Null if that cannot be said.</summary>
    ReadMoment? Accept(ReadOnlySpan<byte> proof);
}

/// <summary>Keeps what memory had no room for. No member throws.</summary>
internal interface IDiskTier : ITier
{
    /// <summary>Takes an entry that has left memory, or drops it. It never waits, since it runs under the region's lock.</summary>
    void Overflow(Region region, CacheEntry entry);

    byte[]? Get(Region region, in CacheKey key, TierKey tierKey);

    /// <summary>Once it returns, nothing that overflowed under the key before is found.</summary>
    void Remove(Region region, in CacheKey key);

    /// <summary>Returns how many entries went.</summary>
    long Clear(Region region);

    /// <summary>Returns once the region is within its present bounds.</summary>
    void Trim(Region region);

    (long Entries, long Bytes) SizeOf(Region region);
}

/// <summary>Keeps entries for all nodes. An exception from it is logged and counted, and costs a hit.</summary>
internal interface ISharedTier : ITier
{
    /// <summary>The proof for a read that has not been sent yet, or null if it is not to be shared. The bytes must never change.</summary>
    byte[]? Prove();

    /// <summary>Null if nothing is there. It must give up by itself on a server that does not answer.</summary>
    /// <param name="name">From <see cref="TierKey.ToName"/>.</param>
    /// <param name="async">False to block instead of awaiting.</param>
    /// <param name="cancellationToken">The reader's.</param>
    ValueTask<byte[]?> GetAsync(byte[] name, bool async, CancellationToken cancellationToken);

    /// <summary>It runs inside a request, so it must not wait. It may drop the entry.</summary>
    void Put(byte[] name, byte[] entry, TimeSpan timeToLive);
}

/// <param name="Stamp">No write after this logical time is known to be in the rows.</param>
/// <param name="ReadAt">In <see cref="Coherence.Clock"/> milliseconds.</param>
/// <param name="UsedAt">When it was last hit, if the tier knows.</param>
internal readonly record struct ReadMoment(ulong Stamp, long ReadAt, long? UsedAt = null);
