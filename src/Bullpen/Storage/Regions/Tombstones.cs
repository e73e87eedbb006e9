using System.Numerics;
using Bullpen.Coherence;

namespace Bullpen.Storage;

/// <summary>
/// Remembers why a region's entries left, by the hash of their keys, so that the next read of one is not taken for the first.
/// It has room for two to four times the entries that the region has held, and forgets at random. Races cost only a wrong cause.
/// </summary>
internal sealed class Tombstones
{
    public const int MaxNamedAtOnce = 1000;

    private const int MinSlots = 512;
    private const int MaxSlots = 1 << 20;
    private const int SlotsPerBucket = 4;
    private const ulong IsUsed = 1UL << 31;

    private ulong[] _slots = [];
    private uint _turn;
    private Blame _unnamedBlame;
    private int _unnamed;

    public Blame? Find(in CacheKey key)
    {
        var slots = _slots;
        if (slots.Length == 0)
        {
            return null;
        }

        var hash = (uint)key.GetHashCode();
        foreach (var slot in BucketOf(slots, hash))
        {
            if (slot != 0 && slot >> 32 == hash)
            {
                return new Blame((MissCause)(byte)(slot >> Writer.Width), new Writer((int)(slot & ((1 << Writer.Width) - 1))));
            }
        }

        return null;
    }

    /// <param name="key">The entry's key.</param>
    /// <param name="blame">Why it left.</param>
    /// <param name="entries">How many the region holds.</param>
    public void Add(in CacheKey key, Blame blame, int entries)
    {
        var wanted = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(2L * entries, MinSlots, MaxSlots));
        if (_slots.Length >= wanted || TryGrow(wanted))
        {
            var why = ((uint)blame.Cause << Writer.Width) | (uint)blame.Writer.Bits;
            Put(_slots, ((ulong)(uint)key.GetHashCode() << 32) | IsUsed | why);
        }
    }

    /// <summary>Notes entries that left together. As many reads of unknown keys are then taken to be of those.</summary>
    public void AddUnnamed(Blame blame, int entries)
    {
        _unnamedBlame = blame;
        _unnamed = entries;
    }

    public Blame? TakeUnnamed() => _unnamed > 0 && Interlocked.Decrement(ref _unnamed) >= 0 ? _unnamedBlame : null;

    private static Span<ulong> BucketOf(ulong[] slots, uint hash) =>
        slots.AsSpan((int)((hash * 0x9E3779B97F4A7C15) >> 40) & (slots.Length - SlotsPerBucket), SlotsPerBucket);

    private void Put(ulong[] slots, ulong tombstone)
    {
        var bucket = BucketOf(slots, (uint)(tombstone >> 32));
        foreach (ref var slot in bucket)
        {
            if (slot == 0 || slot >> 32 == tombstone >> 32)
            {
                slot = tombstone;
                return;
            }
        }

        bucket[(int)((_turn++ * 0x9E3779B9) >> 30)] = tombstone;
    }

    private bool TryGrow(int size)
    {
        try
        {
            var grown = new ulong[size];
            foreach (var slot in _slots.Where(slot => slot != 0))
            {
                Put(grown, slot);
            }

            _slots = grown;
            return true;
        }
        catch (OutOfMemoryException)
        {
            // Entries are leaving to make room, which a statistic must not stop.
            return false;
        }
    }
}
