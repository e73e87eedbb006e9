using System.Collections.Concurrent;

namespace Bullpen.Tests.Storage;

/// <summary>A store as a user would write it, from the public contract alone.</summary>
internal class SimpleStore : ICacheStore
{
    private readonly ConcurrentDictionary<CacheKey, CacheEntry> _entries = new();

    public virtual IEnumerable<CacheEntry> Entries => _entries.Values;

    public virtual CacheEntry Find(in CacheKey key, bool isUse) => _entries.GetValueOrDefault(key);

    public virtual CacheEntry Put(CacheEntry entry)
    {
        var replaced = _entries.GetValueOrDefault(entry.Key);
        _entries[entry.Key] = entry;
        return replaced;
    }

    public virtual bool Remove(CacheEntry entry) => _entries.TryRemove(KeyValuePair.Create(entry.Key, entry));

    public virtual CacheEntry Evict() => _entries.Values.MaxBy(entry => entry.Bytes) is { } largest && Remove(largest) ? largest : null;

    public virtual void Clear() => _entries.Clear();
}
