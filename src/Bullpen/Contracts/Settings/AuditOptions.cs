namespace Bullpen;

/// <summary>How cached entries are compared with the database.</summary>
public sealed class AuditOptions
{
    /// <summary>How many entries one audit compares. 1,000 by default.</summary>
    public int SampleSize { get; set; } = 1000;

    /// <summary>How often an audit runs by itself. Zero, the default, is never.</summary>
    public TimeSpan Interval { get; set; }
}
