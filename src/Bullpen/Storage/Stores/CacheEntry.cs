using Bullpen.Coherence;
using Bullpen.Storage;

namespace Bullpen;

/// <summary>A stored result, with what it takes to prove it current. It is opaque to a store, and its value never changes.</summary>
public abstract class CacheEntry
{
    private uint _usedAfter;
    private NarrowProof? _narrow;

    private protected CacheEntry(in CacheKey key, in Proof proof, long bytes)
    {
        Key = key;
        Stamp = proof.Stamp;
        Cells = proof.Cells;
        OwnCell = proof.OwnCell;
        CreatedAt = proof.ReadAt;
        _narrow = proof.Narrow;

        // An entry with a cell of its own shares its array of cells with others, so the array is not counted.
        var cellBytes = proof.OwnCell == Stamps.Everything ? 4L * proof.Cells.Length : 0;
        var keyBytes = key.Values.Bytes?.Length ?? 0;
        Bytes = (int)Math.Min(int.MaxValue, Overhead + bytes + keyBytes + cellBytes + (proof.Narrow?.Bytes ?? 0));
    }

    /// <summary>What it is stored under.</summary>
    public CacheKey Key { get; }

    /// <summary>An estimate of the memory it takes.</summary>
    public int Bytes { get; }

    /// <summary>The logical time noted before the database was read.</summary>
    internal ulong Stamp { get; }

    /// <summary>The cells of its wide proof. Entities share one array, and differ in <see cref="OwnCell"/> alone.</summary>
    internal int[] Cells { get; }

    internal int OwnCell { get; }

    /// <summary>What may keep it current once one of those cells has been written.</summary>
    internal NarrowProof? Narrow
    {
        get
        {
            var narrow = _narrow;
            if (narrow is DeferredProof deferred)
            {
                narrow = deferred.MakeFor(this);
                _narrow = narrow;
            }

            return narrow;
        }
    }

    /// <summary>In <see cref="Clock"/> milliseconds.</summary>
    internal long CreatedAt { get; }

    internal long UsedAt => CreatedAt + _usedAfter;

    /// <summary>How much the built-in store wants to keep it. Racy on purpose, since it is only a hint.</summary>
    internal int Rank { get; set; }

    private static int Overhead => 184;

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

    // The wide proof comes first, since it is a few cells that stay in the processor's cache.
    internal bool IsCurrent(Stamps stamps) =>
        stamps.IsCurrent(OwnCell, Stamp) && (stamps.AreCurrent(Cells, Stamp) || Narrow?.Holds(stamps, Stamp) == true);

    /// <summary>Why it is not current. Null if it is.</summary>
    internal Blame? Blame(Stamps stamps) =>
        IsCurrent(stamps) ? null : stamps.Blame([OwnCell], Stamp) ?? Narrow?.Blame(stamps, Stamp) ?? stamps.Blame(Cells, Stamp);

    internal bool DependsOn(WriteSet writes) => writes.Touches(Cells) || writes.Touches([OwnCell]);
}

/// <summary>When a result was read, in logical and in wall time, and which cells it depends on.</summary>
internal readonly record struct Proof(ulong Stamp, long ReadAt, int[] Cells, int OwnCell = Stamps.Everything, NarrowProof? Narrow = null);

/// <summary>Stands for the narrow proofs of many entries, each of which can be made from its entry if it is ever needed.</summary>
internal abstract class DeferredProof : NarrowProof
{
    public abstract NarrowProof? MakeFor(CacheEntry entry);

    public sealed override bool Holds(Stamps stamps, ulong stamp) => false;
}
