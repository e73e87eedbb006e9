namespace Bullpen;

/// <summary>
/// Keeps one region's entries. The region applies the limits, and proves each entry current before
/// serving it, so a store that throws, forgets, or returns an old or wrong entry costs only misses.
/// Calls that change the store never overlap each other, but do overlap <see cref="Find"/> and <see cref="Entries"/>.
/// </summary>
public interface ICacheStore
{
    /// <summary>The entries, in any order. Those that come or go meanwhile may be left out.</summary>
    IEnumerable<CacheEntry> Entries { get; }

    /// <summary>The entry under the key, or null. Every hit calls this, so it should take no lock.</summary>
    /// <param name="key">The key.</param>
    /// <param name="isUse">False when the caller only looks, which must not count towards keeping the entry.</param>
    CacheEntry? Find(in CacheKey key, bool isUse);

    /// <summary>Stores the entry under its key, and returns the one it replaced, if any.</summary>
    CacheEntry? Put(CacheEntry entry);

    /// <summary>Removes this very entry. False if it is gone, or another has taken its place.</summary>
    bool Remove(CacheEntry entry);

    /// <summary>Removes and returns the entry least worth keeping, or null if the store is empty.</summary>
    CacheEntry? Evict();

    /// <summary>Removes every entry.</summary>
    void Clear();
}
