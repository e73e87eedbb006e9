using Bullpen.Coherence;

namespace Bullpen.Storage;

/// <summary>Why one read missed.</summary>
/// <param name="Cause">What became of its entry.</param>
/// <param name="Write">For an invalidation, what made it.</param>
/// <param name="Node">And where.</param>
internal readonly record struct Miss(MissCause Cause, WriteLabel? Write = null, string? Node = null)
{
    public WriteInfo? Describe(long misses) => Write is not { } write ? null : new()
    {
        Kind = write.Kind,
        Table = write.Table,
        Columns = [.. write.Columns],
        Statement = write.Statement,
        Node = Node,
        Misses = misses,
    };
}

/// <summary>The misses of one query or region, by cause and by write.</summary>
internal sealed class MissFigures
{
    private const int MaxWrites = 16;
    private static readonly MissCause[] Causes = Enum.GetValues<MissCause>();

    private readonly long[] _byCause = new long[Causes.Length];
    private readonly List<CountedWrite> _writes = [];
    private readonly Lock _gate = new();

    public long this[MissCause cause] => Volatile.Read(ref _byCause[(int)cause]);

    public void Add(in Miss miss)
    {
        Interlocked.Increment(ref _byCause[(int)miss.Cause]);
        if (miss.Write is not null)
        {
            lock (_gate)
            {
                CountOf(miss).Misses++;
            }
        }
    }

    public Dictionary<MissCause, long> ByCause() => Causes.ToDictionary(cause => cause, cause => this[cause]);

    public WriteInfo[] Writes()
    {
        lock (_gate)
        {
            return [.. _writes.OrderByDescending(write => write.Misses).Select(write => write.Miss.Describe(write.Misses)!)];
        }
    }

    public void Reset()
    {
        lock (_gate)
        {
            Array.Clear(_byCause);
            _writes.Clear();
        }
    }

    // A newcomer takes the place of the least costly, and its rank too. So a write that keeps coming is sure to stay.
    private CountedWrite CountOf(in Miss miss)
    {
        foreach (var known in _writes)
        {
            if (known.Miss == miss)
            {
                return known;
            }
        }

        long inherited = 0;
        if (_writes.Count == MaxWrites)
        {
            var least = _writes.MinBy(write => write.Rank)!;
            _writes.Remove(least);
            inherited = least.Rank;
        }

        _writes.Add(new CountedWrite(miss, inherited));
        return _writes[^1];
    }

    private sealed class CountedWrite(Miss miss, long inherited)
    {
        public Miss Miss { get; } = miss;

        public long Misses { get; set; }

        public long Rank => inherited + Misses;
    }
}
