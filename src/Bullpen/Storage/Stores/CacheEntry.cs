using Bullpen.Coherence;
using Bullpen.Storage;

namespace Bullpen;

/// <summary>A stored result, with what it takes to prove it current. It is opaque to a store, and its value never changes.</summary>
public abstract class CacheEntry
{
    private uint _usedAfter;

    private protected CacheEntry(in CacheKey key, in Proof proof, long bytes)
    {
        Key = key;
        Stamp = proof.Stamp;
        Cells = proof.Cells;
        OwnCell = proof.OwnCell;
        CreatedAt = proof.ReadAt;

        // An entry with a cell of its own shares its array of cells with others, so the array is not counted.
        var cellBytes = proof.OwnCell == Stamps.Everything ? 4L * proof.Cells.Length : 0;
        var keyBytes = key.Values.Bytes?.Length ?? 0;
        Bytes = (int)Math.Min(int.MaxValue, Overhead + bytes + keyBytes + cellBytes);
    }

    /// <summary>What it is stored under.</summary>
    public CacheKey Key { get; }

    /// <summary>An estimate of the memory it takes.</summary>
    public int Bytes { get; }

    /// <summary>The logical time noted before the database was read.</summary>
    internal ulong Stamp { get; }

    /// <summary>The cells it depends on. Entities share one array, and differ in <see cref="OwnCell"/> alone.</summary>
    internal int[] Cells { get; }

    internal int OwnCell { get; }

    /// <summary>In <see cref="Clock"/> milliseconds.</summary>
    internal long CreatedAt { get; }

    internal long UsedAt => CreatedAt + _usedAfter;

    /// <summary>How much the built-in store wants to keep it. Racy on purpose, since it is only a hint.</summary>
    internal int Rank { get; set; }

    private static int Overhead => 176;

    internal virtual long ExpiresAt(RegionLimits limits) => CreatedAt + limits.LiveMilliseconds;

    internal void Use(long now)
    {
        // Comparing first keeps a hot entry's cache line shared between cores.
        var after = (uint)Math.Clamp(now - CreatedAt, 0, uint.MaxValue);
        if (_usedAfter != after)
        {
            _usedAfter = after;
        }
    }

    internal bool IsCurrent(Stamps stamps) => stamps.IsCurrent(OwnCell, Stamp) && stamps.AreCurrent(Cells, Stamp);

    internal bool DependsOn(WriteSet writes) => writes.Touches(Cells) || writes.Touches([OwnCell]);
}

/// <summary>When a result was read, in logical and in wall time, and which cells it depends on.</summary>
internal readonly record struct Proof(ulong Stamp, long ReadAt, int[] Cells, int OwnCell = Stamps.Everything);
