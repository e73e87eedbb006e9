namespace Bullpen;

/// <summary>An entry was stored in a region, or left it.</summary>
public sealed class CacheEvent
{
    private readonly CacheKey? _key;

    internal CacheEvent(string region, CacheKey? key, RemovalCause? cause, int entries) => (Region, _key, Cause, Entries) = (region, key, cause, entries);

    /// <summary>The region's name.</summary>
    public string Region { get; }

    /// <summary>The entry's key as <see cref="CacheKey.ToString"/> gives it; null when the whole region was emptied.</summary>
    public string? Key => _key?.ToString();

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
