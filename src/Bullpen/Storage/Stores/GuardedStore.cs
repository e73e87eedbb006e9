namespace Bullpen.Storage;

/// <summary>Stands between a region and the application's own store, so that no fault of it reaches a request.</summary>
internal sealed class GuardedStore(ICacheStore inner, Action<Exception> failed) : ICacheStore
{
    public IEnumerable<CacheEntry> Entries => Try(() => inner.Entries.OfType<CacheEntry>().ToList()) ?? [];

    public CacheEntry? Find(in CacheKey key, bool isUse)
    {
        try
        {
            return inner.Find(key, isUse) is { } entry && entry.Key.Equals(key) ? entry : null;
        }
        catch (Exception exception)
        {
            failed(exception);
            return null;
        }
    }

    /// <summary>A failed put hands the entry back, as if it had replaced itself.</summary>
    public CacheEntry? Put(CacheEntry entry) => Try(() => inner.Put(entry), entry);

    public bool Remove(CacheEntry entry) => Try(() => inner.Remove(entry));

    public CacheEntry? Evict() => Try(inner.Evict);

    public void Clear() => Try(() =>
    {
        inner.Clear();
        return true;
    });

    private T? Try<T>(Func<T> call, T? otherwise = default)
    {
        try
        {
            return call();
        }
        catch (Exception exception)
        {
            failed(exception);
            return otherwise;
        }
    }
}
