namespace Bullpen;

/// <summary>What happened to one collection or natural id.</summary>
public sealed class LookupInfo
{
    internal LookupInfo(string name) => Name = name;

    /// <summary>Such as <c>Team.Players</c> or <c>Player-by-Code</c>.</summary>
    [Total(Total.Key)]
    public string Name { get; }

    /// <summary>Times it was loaded, from the cache or the database.</summary>
    public long Loads => Hits + Fetches;

    /// <summary>Loads that reached the database.</summary>
    public long Fetches { get; internal init; }

    /// <summary>Loads that the cache answered.</summary>
    public long Hits { get; internal init; }

    /// <summary>Loads that looked in the cache in vain.</summary>
    public long Misses { get; internal init; }

    /// <summary>Results stored.</summary>
    public long Puts { get; internal init; }

    /// <summary>For a collection, the saved rows that joined, left or moved.</summary>
    public long Changes { get; internal init; }
}
