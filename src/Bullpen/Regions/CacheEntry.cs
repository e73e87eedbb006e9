using Bullpen.Coherence;

namespace Bullpen.Regions;

/// <summary>A stored result, with what it takes to prove it current. Its value never changes.</summary>
internal abstract class CacheEntry
{
    public required CacheKey Key { get; init; }

    /// <summary>The logical time noted before the database was read.</summary>
    public required ulong Stamp { get; init; }

    /// <summary>The cells it depends on. Entities share one array, and differ in <see cref="OwnCell"/> alone.</summary>
    public required int[] Cells { get; init; }

    public int OwnCell { get; init; } = Stamps.Everything;

    /// <summary>In <see cref="Clock"/> milliseconds.</summary>
    public required long ExpiresAt { get; init; }

    public required int Bytes { get; init; }

    /// <summary>Set by a hit and cleared by eviction; racy on purpose, since it is only a hint.</summary>
    public bool WasUsed { get; set; }

    public bool IsCurrent(Stamps stamps) => stamps.IsCurrent(OwnCell, Stamp) && stamps.AreCurrent(Cells, Stamp);

    public bool DependsOn(WriteSet writes) => writes.Touches(Cells) || writes.Touches([OwnCell]);
}
