namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>What one operation gave its caller.</summary>
/// <param name="Operation">The operation's text.</param>
/// <param name="Answer">Its result or its exception, as text.</param>
internal sealed record Outcome(string Operation, string Answer)
{
    public bool Threw { get; init; }

    public bool SentSql { get; init; }

    /// <summary>For a read that ought to hit, the share of hits that it counts towards.</summary>
    public string Share { get; init; }
}
