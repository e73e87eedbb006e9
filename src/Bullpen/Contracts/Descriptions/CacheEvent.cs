namespace Bullpen;

/// <summary>An entry was stored in a region, or left it.</summary>
public sealed class CacheEvent
{
    // Spelled only if a listener asks, and then on its thread.
    private readonly Func<string?>? _key;

    internal CacheEvent(string region, Func<string?>? key, RemovalCause? cause, int entries)
    {
        Region = region;
        _key = key;
        Cause = cause;
        Entries = entries;
    }

    /// <summary>The region's name.</summary>
    public string Region { get; }

    /// <summary>The entry's key as <see cref="CacheKey.ToString"/> gives it; null when the whole region was emptied.</summary>
    public string? Key => _key?.Invoke();

    /// <summary>Why it left; null for a put.</summary>
    public RemovalCause? Cause { get; }

    /// <summary>One, unless the whole region was emptied.</summary>
    public int Entries { get; }
}

/// <summary>Why an entry left its region.</summary>
public enum RemovalCause
{
    /// <summary>Something it depends on was written. It stopped being served then, and is removed when next met.</summary>
    Invalidated,

    /// <summary>Its time to live or to idle ran out.</summary>
    Expired,

    /// <summary>A bound on entries or bytes needed its room.</summary>
    Capacity,

    /// <summary>An operator, the application or the audit evicted it.</summary>
    Evicted,

    /// <summary>A newer result took its place.</summary>
    Replaced,
}
