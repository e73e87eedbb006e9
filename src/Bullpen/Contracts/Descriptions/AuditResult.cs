namespace Bullpen;

/// <summary>What comparing entries with the database found.</summary>
public sealed class AuditResult
{
    internal AuditResult(int compared, int skipped, IReadOnlyList<string> stale)
    {
        Checked = compared;
        Skipped = skipped;
        Stale = stale;
    }

    /// <summary>How many entries were compared.</summary>
    public int Checked { get; }

    /// <summary>Sampled entries that were not compared: written meanwhile, or of another tenant or database than the context's.</summary>
    public int Skipped { get; }

    /// <summary>The entries that differed and were evicted, each as <c>Player/7</c>, or a query as its region and SQL.</summary>
    public IReadOnlyList<string> Stale { get; }
}
