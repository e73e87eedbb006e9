namespace Bullpen;

/// <summary>One entry of a region, without its value.</summary>
public sealed class KeyInfo
{
    internal KeyInfo(string key, string? tenant, TimeSpan age, int bytes)
    {
        Key = key;
        Tenant = tenant;
        Age = age;
        Bytes = bytes;
    }

    /// <summary>The key as <see cref="CacheKey.ToString"/> gives it.</summary>
    public string Key { get; }

    /// <summary>The declared tenant that it was read for, if any.</summary>
    public string? Tenant { get; }

    /// <summary>How long ago it was read from the database.</summary>
    public TimeSpan Age { get; }

    /// <summary>An estimate of the memory it takes.</summary>
    public int Bytes { get; }
}

/// <summary>A page of a region's entries, oldest first.</summary>
public sealed class KeyPage
{
    internal KeyPage(IReadOnlyList<KeyInfo> items, int total)
    {
        Items = items;
        Total = total;
    }

    /// <summary>The entries on this page.</summary>
    public IReadOnlyList<KeyInfo> Items { get; }

    /// <summary>How many entries the region can serve now.</summary>
    public int Total { get; }
}
