using System.Collections.Concurrent;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Judging;

/// <summary>A tally as it passes between processes.</summary>
internal sealed record TallyCopy(long Operations, long[] Reads, long[] Hits, Dictionary<string, long> Events, long Violations, Violation[] First, TimeSpan LongestLag);

/// <summary>The figures of a run, in constant space.</summary>
internal sealed class Tally
{
    private const int KeptViolations = 10;

    private readonly long[] _reads = new long[Enum.GetValues<ReadKind>().Length];
    private readonly long[] _hits = new long[Enum.GetValues<ReadKind>().Length];
    private readonly ConcurrentDictionary<string, long> _events = new();
    private readonly ConcurrentQueue<Violation> _first = new();
    private long _operations;
    private long _violations;
    private long _longestLag;

    /// <summary>Is raised for each violation that is kept.</summary>
    public event Action Violated;

    /// <summary>Reads, saves, write statements, evictions and ticks of the clock.</summary>
    public long Operations => Volatile.Read(ref _operations);

    public long Reads => _reads.Sum();

    public long Hits => _hits.Sum();

    public long Violations => Volatile.Read(ref _violations);

    public IReadOnlyCollection<Violation> FirstViolations => _first;

    /// <summary>The longest that a read trailed a commit which had returned, within that commit's allowance.</summary>
    public TimeSpan LongestLag => TimeSpan.FromTicks(Volatile.Read(ref _longestLag));

    /// <summary>The hits that <see cref="Judging.Survivals"/> has counted.</summary>
    public long Survivals => Enum.GetValues<ReadKind>().Sum(kind => _events.GetValueOrDefault(Survived(kind, ofAnotherNode: false)));

    public IEnumerable<(string, object)> Figures =>
    [
        ("Operations", Operations),
        ("Reads", Reads),
        ("Hits, %", 100.0 * Hits / Reads),
        ("Commits", this[Happening.Commit]),
        ("Survivals", Survivals),
    ];

    /// <summary>How often this route, ending, fault or other event came to pass.</summary>
    public long this[Enum happening] => _events.GetValueOrDefault(happening.ToString());

    public static Tally Sum(IEnumerable<TallyCopy> copies)
    {
        var sum = new Tally();
        foreach (var copy in copies)
        {
            (sum._operations, sum._violations) = (sum._operations + copy.Operations, sum._violations + copy.Violations);
            for (var kind = 0; kind < copy.Reads.Length; kind++)
            {
                (sum._reads[kind], sum._hits[kind]) = (sum._reads[kind] + copy.Reads[kind], sum._hits[kind] + copy.Hits[kind]);
            }

            copy.Events.ToList().ForEach(pair => sum.Count(pair.Key, pair.Value));
            Array.ForEach(copy.First, sum._first.Enqueue);
            sum.NoteLag(copy.LongestLag);
        }

        return sum;
    }

    public TallyCopy Copy() => new(Operations, [.. _reads], [.. _hits], new(_events), Violations, [.. _first], LongestLag);

    public void CountOperation() => Interlocked.Increment(ref _operations);

    public void Count(Enum happening) => Count(happening.ToString(), 1);

    public void Count(Observation read)
    {
        CountOperation();
        Interlocked.Increment(ref _reads[(int)read.Question.Kind]);
        Interlocked.Add(ref _hits[(int)read.Question.Kind], read.WasHit ? 1 : 0);
    }

    public void CountSurvival(ReadKind kind, bool ofAnotherNode)
    {
        Count(Survived(kind, ofAnotherNode: false), 1);
        Count(Survived(kind, ofAnotherNode: true), ofAnotherNode ? 1 : 0);
    }

    public void Note(Violation verdict)
    {
        if (verdict is not null && Interlocked.Increment(ref _violations) <= KeptViolations)
        {
            _first.Enqueue(verdict);
            Violated?.Invoke();
        }
    }

    public void NoteLag(TimeSpan lag)
    {
        while (Volatile.Read(ref _longestLag) is var longest && longest < lag.Ticks)
        {
            Interlocked.CompareExchange(ref _longestLag, lag.Ticks, longest);
        }
    }

    /// <summary>What the cache did wrong.</summary>
    public IEnumerable<string> Failures(bool modelMatchesDatabase) =>
        [.. _first.Select(violation => violation.ToString()), .. modelMatchesDatabase ? Array.Empty<string>() : ["The database does not hold what the history says."]];

    /// <summary>What was meant to hit or happen, and did not. A cache that never hits is never stale.</summary>
    public IEnumerable<string> Missing(IEnumerable<ReadKind> reads, IEnumerable<Enum> happenings) =>
    [
        .. reads.Distinct().Where(kind => kind < ReadKind.Reload && _hits[(int)kind] == 0).Select(kind => $"No {kind} read was a hit."),
        .. happenings.Where(happening => this[happening] == 0).Select(happening => $"No {happening} happened."),
    ];

    /// <summary>The kinds that never hit by a narrow proof, of which the run would then have checked nothing.</summary>
    public IEnumerable<string> MissingSurvivals(IEnumerable<ReadKind> kinds, bool ofAnotherNode = false) =>
        kinds.Select(kind => Survived(kind, ofAnotherNode)).Where(what => _events.GetValueOrDefault(what) == 0).Select(what => $"No {what}.");

    public string DescribeSurvivals(IEnumerable<ReadKind> kinds) =>
        string.Join(", ", kinds.Select(kind => $"{kind} {_events.GetValueOrDefault(Survived(kind, ofAnotherNode: true))}"));

    private static string Survived(ReadKind kind, bool ofAnotherNode) =>
        $"{kind} read survived {(ofAnotherNode ? "another node's" : "an")} insert or delete";

    private void Count(string happening, long times) => _events.AddOrUpdate(happening, times, (_, count) => count + times);
}
