namespace Bullpen.Storage;

/// <summary>How one query fares.</summary>
internal sealed class QueryFigures(string text)
{
    private const int MaxNames = 8;
    private const string TagStart = "-- ";

    private long _maxTicks;
    private string[] _endpoints = [];

    public string Text { get; } = text;

    public Counters<QueryEvent> Counters { get; } = new();

    public MissFigures Misses { get; } = new();

    /// <summary>Why the latest result was not stored, or null if it was.</summary>
    public string? Reason { get; set; }

    public IReadOnlyList<TableDependency> Dependencies { get; set; } = [];

    /// <summary>Tells whoever kept a reference to ask the table again.</summary>
    public bool IsDropped { get; set; }

    public long Reads => Counters[QueryEvent.Hit] + Counters[QueryEvent.Execution];

    /// <summary>Notes who has sent it to the database. A name that a race loses comes back with the next read.</summary>
    public void NoteSender(string? endpoint)
    {
        var known = _endpoints;
        if (endpoint is not null && known.Length < MaxNames && !known.AsSpan().Contains(endpoint))
        {
            _endpoints = [.. known, endpoint];
        }
    }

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
        MissCauses = Misses.ByCause(),
        InvalidatedBy = Misses.Writes(),
        Tags = [.. ReadTags()],
        Endpoints = [.. _endpoints],
        ExcusedBypasses = Counters[QueryEvent.ExcusedBypass],
    };

    // EF writes them as comments before the SQL.
    private IEnumerable<string> ReadTags() => Text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
        .TakeWhile(line => line.StartsWith(TagStart, StringComparison.Ordinal))
        .Select(line => line[TagStart.Length..])
        .Take(MaxNames);
}
