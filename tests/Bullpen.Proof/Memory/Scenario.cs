namespace Bullpen.Proofs.Memory;

/// <summary>Work that must leave no trace in memory, in slices between which the heap is measured.</summary>
internal abstract class Scenario(string name, long size)
{
    public string Name { get; } = name;

    /// <summary>How many keys, transactions, contexts or rows.</summary>
    public long Size { get; } = size;

    /// <summary>The least numbers are those past which the bookkeeping has stopped growing by half-way.</summary>
    public static Scenario[] All(int seed, long keys) =>
    [
        new DistinctKeys(keys, seed),
        new AbandonedTransactions(Math.Max(1000, keys / 500)),
        new UndisposedContexts(Math.Max(1000, keys / 200)),
        new HugeTransaction(Math.Max(10_000, keys / 10)),
    ];

    /// <summary>Runs the next slice on each step. Throws if the work goes otherwise than planned.</summary>
    public abstract IEnumerable<long> Run(MemoryHost host, int slices);

    protected static void Expect(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidOperationException(otherwise);
        }
    }

    /// <summary>Cuts 0 to <see cref="Size"/> into ranges, and yields the end of each once it has run.</summary>
    protected IEnumerable<long> Slices(int slices, Action<long, long> run)
    {
        for (var slice = 0; slice < slices; slice++)
        {
            var end = Size * (slice + 1) / slices;
            run(Size * slice / slices, end);
            yield return end;
        }
    }
}
