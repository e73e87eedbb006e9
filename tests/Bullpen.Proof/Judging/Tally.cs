using System.Collections.Concurrent;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Judging;

/// <summary>The figures of a run, in constant space.</summary>
internal sealed class Tally
{
    private const int KeptViolations = 10;

    private readonly long[] _reads = new long[Enum.GetValues<ReadKind>().Length];
    private readonly long[] _hits = new long[Enum.GetValues<ReadKind>().Length];
    private readonly ConcurrentDictionary<Enum, long> _events = new();
    private readonly ConcurrentQueue<Violation> _first = new();
    private long _operations;
    private long _violations;

    /// <summary>Reads, saves, write statements, evictions and ticks of the clock.</summary>
    public long Operations => Volatile.Read(ref _operations);

    public long Reads => _reads.Sum();

    public long Hits => _hits.Sum();

    public long Violations => Volatile.Read(ref _violations);

    public IReadOnlyCollection<Violation> FirstViolations => _first;

    /// <summary>How often this route, ending, fault or other event came to pass.</summary>
    public long this[Enum happening] => _events.GetValueOrDefault(happening);

    public long HitsOn(ReadKind kind) => _hits[(int)kind];

    public void CountOperation() => Interlocked.Increment(ref _operations);

    public void Count(Enum happening) => _events.AddOrUpdate(happening, 1, (_, count) => count + 1);

    public void Count(Observation read)
    {
        CountOperation();
        Interlocked.Increment(ref _reads[(int)read.Question.Kind]);
        Interlocked.Add(ref _hits[(int)read.Question.Kind], read.WasHit ? 1 : 0);
    }

    public void Note(Violation verdict)
    {
        if (verdict is not null && Interlocked.Increment(ref _violations) <= KeptViolations)
        {
            _first.Enqueue(verdict);
        }
    }
}
