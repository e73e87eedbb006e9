namespace Bullpen;

/// <summary>The limits of a region.</summary>
public sealed class RegionOptions
{
    /// <summary>The most entries it holds. 10,000 by default.</summary>
    public int MaxEntries { get; set; } = 10_000;

    /// <summary>How long an entry lives. 30 minutes by default.</summary>
    public TimeSpan TimeToLive { get; set; } = TimeSpan.FromMinutes(30);
}
