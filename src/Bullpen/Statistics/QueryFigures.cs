namespace Bullpen.Statistics;

/// <summary>How one query fares.</summary>
internal sealed class QueryFigures(string text)
{
    private readonly Counters<Outcome> _counters = new();
    private volatile string? _reason;

    private enum Outcome
    {
        Hit,
        Miss,
        Bypass,
    }

    public string Text { get; } = text;

    /// <summary>Tells whoever kept a reference to ask the table again.</summary>
    public bool IsDropped { get; set; }

    public long Reads => _counters[Outcome.Hit] + _counters[Outcome.Miss] + _counters[Outcome.Bypass];

    public void CountHit() => _counters.Add(Outcome.Hit);

    public void CountMiss() => _counters.Add(Outcome.Miss);

    public void CountBypass(string reason)
    {
        _counters.Add(Outcome.Bypass);
        Explain(reason);
    }

    /// <summary>Why the latest result was not stored, or null if it was.</summary>
    public void Explain(string? reason) => _reason = reason;

    public QueryInfo Describe() => new()
    {
        Query = Text,
        Hits = _counters[Outcome.Hit],
        Misses = _counters[Outcome.Miss],
        Bypasses = _counters[Outcome.Bypass],
        Reason = _reason,
    };
}
