namespace Bullpen.Proofs.Workload;

/// <summary>Holds a worker between two steps while the others go on. A pause only widens a race: no verdict depends on its length.</summary>
internal sealed class Pauses
{
    // The others may all be waiting for the one who pauses.
    private static readonly TimeSpan Longest = TimeSpan.FromMilliseconds(4);

    private readonly object _gate = new();
    private long _count;

    public long Count => Volatile.Read(ref _count);

    public void Maybe(Random dice, Step step)
    {
        if (dice.Next(step is Step.BeforeCommit or Step.AfterCommit ? 3 : 40) != 0)
        {
            return;
        }

        Interlocked.Increment(ref _count);
        if (dice.Next(2) == 0)
        {
            Thread.Yield();
            return;
        }

        lock (_gate)
        {
            Monitor.Wait(_gate, Longest);
        }
    }

    /// <summary>Wakes those who paused, right after a write has overtaken them.</summary>
    public void WriteEnded()
    {
        lock (_gate)
        {
            Monitor.PulseAll(_gate);
        }
    }
}
