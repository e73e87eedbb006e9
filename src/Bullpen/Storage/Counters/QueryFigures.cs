namespace Bullpen.Storage;

/// <summary>How one query fares.</summary>
internal sealed class QueryFigures(string text)
{
    private long _maxTicks;

    public string Text { get; } = text;

    public Counters<QueryEvent> Counters { get; } = new();

    /// <summary>Why the latest result was not stored, or null if it was.</summary>
    public string? Reason { get; set; }

    public IReadOnlyList<TableDependency> Dependencies { get; set; } = [];

    /// <summary>Tells whoever kept a reference to ask the table again.</summary>
    public bool IsDropped { get; set; }

    public long Reads => Counters[QueryEvent.Hit] + Counters[QueryEvent.Execution];

    public void AddExecution(long rows, TimeSpan time)
    {
        Counters.Add(QueryEvent.Execution);
        Counters.Add(QueryEvent.Row, rows);
        Counters.Add(QueryEvent.Ticks, time.Ticks);
        for (var seen = _maxTicks; seen < time.Ticks; seen = _maxTicks)
        {
            Interlocked.CompareExchange(ref _maxTicks, time.Ticks, seen);
        }
    }

    public QueryInfo Describe() => new()
    {
        Query = Text,
        Hits = Counters[QueryEvent.Hit],
        Misses = Counters[QueryEvent.Miss],
        Puts = Counters[QueryEvent.Put],
        Bypasses = Counters[QueryEvent.Bypass],
        Executions = Counters[QueryEvent.Execution],
        Rows = Counters[QueryEvent.Row],
        MeanTime = new TimeSpan(Counters[QueryEvent.Ticks] / Math.Max(1, Counters[QueryEvent.Execution])),
        MaxTime = new TimeSpan(Volatile.Read(ref _maxTicks)),
        Reason = Reason,
        Dependencies = Dependencies,
    };
}
