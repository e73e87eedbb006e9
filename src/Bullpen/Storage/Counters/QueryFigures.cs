namespace Bullpen.Storage;

/// <summary>How one query fares.</summary>
internal sealed class QueryFigures(string text)
{
    private const int MaxSenders = 8;
    private const int MaxSenderLength = 500;

    private long _maxTicks;
    private string[] _tags = [];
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

    /// <summary>Notes who has sent it to the database.</summary>
    public void NoteSender(string[] tags, string? endpoint)
    {
        foreach (var tag in tags)
        {
            Note(ref _tags, tag);
        }

        if (endpoint is not null)
        {
            Note(ref _endpoints, endpoint);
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
        Tags = [.. _tags],
        Endpoints = [.. _endpoints],
        ExcusedBypasses = Counters[QueryEvent.ExcusedBypass],
    };

    // A name that a race loses comes back with the next read.
    private static void Note(ref string[] names, string name)
    {
        var known = names;
        name = name.Length > MaxSenderLength ? name[..MaxSenderLength] : name;
        if (known.Length < MaxSenders && !known.AsSpan().Contains(name))
        {
            names = [.. known, name];
        }
    }
}
