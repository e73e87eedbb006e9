using Bullpen.Coherence;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Tells when a census is worth its statement. Its state is racy on purpose, since a wrong guess costs only a hit.</summary>
/// <param name="census">The census.</param>
/// <param name="helped">The wide cells whose writes an entry would survive with it.</param>
/// <param name="isMostlyKnown">A result that finds its rows lists the candidates itself.</param>
internal sealed class CensusNeed(Census census, int[] helped, bool isMostlyKnown)
{
    private static readonly long Memory = (long)TimeSpan.FromMinutes(10).TotalMilliseconds;

    private int[]? _tooLarge;
    private ulong _lastWrite;
    private long _lastWriteSeenAt;
    private long _restsUntil = long.MinValue;

    public Census Census { get; } = census;

    /// <summary>Stands for the rows that it would list. Null if it cannot list them with these parameters.</summary>
    /// <param name="arguments">The query's parameters.</param>
    /// <param name="entry">The hash of the entry's key.</param>
    public int? GroupOf(QueryArguments arguments, int entry)
    {
        var hash = default(HashCode);
        hash.Add(Census.Driven is null ? 0 : entry);
        foreach (var given in Census.Given)
        {
            if (given.Read(arguments) is not { } values)
            {
                return null;
            }

            hash.Add(KeyHash.Of([.. values]));
        }

        return hash.ToHashCode() | 1;
    }

    /// <summary>Whether writes that it would help with are going on.</summary>
    /// <param name="stamps">The cache's.</param>
    /// <param name="now">In <see cref="Clock"/> milliseconds.</param>
    /// <param name="wasInvalidated">The read found an entry that a write had invalidated.</param>
    public bool IsDue(Stamps stamps, long now, bool wasInvalidated)
    {
        var written = helped.Max(stamps.WrittenAt);
        if (written != _lastWrite)
        {
            _lastWriteSeenAt = now;
            _lastWrite = written;
        }

        return written > 0 && now - _lastWriteSeenAt < Memory && now >= _restsUntil && (wasInvalidated || !isMostlyKnown);
    }

    public bool WasTooLarge(int group) => _tooLarge is { } groups && groups[SlotOf(group)] == group;

    public void NoteTooLarge(int group) => (_tooLarge ??= new int[256])[SlotOf(group)] = group;

    public void NoteFailed(long now) => _restsUntil = now + Memory;

    private static byte SlotOf(int group) => (byte)(group >> 1);
}
