using System.Numerics;

namespace Bullpen.Storage;

/// <summary>
/// A hash table for one writer and any number of lock-free readers. It is open-addressed, so an
/// entry costs a slot and no node; a concurrent dictionary would add a third to an entity's overhead.
/// </summary>
internal sealed class EntryTable
{
    private const int MinSlots = 16;

    // Marks a slot whose entry was removed, so that a reader's probe runs on past it.
    private static readonly CacheEntry Gap = new GapEntry();

    private volatile Slot[] _slots = new Slot[MinSlots];
    private int _gaps;

    public int Count { get; private set; }

    public int Capacity => _slots.Length;

    public IEnumerable<CacheEntry> Entries
    {
        get
        {
            foreach (var slot in _slots)
            {
                if (slot.Entry is { } entry && entry != Gap)
                {
                    yield return entry;
                }
            }
        }
    }

    public CacheEntry? Find(in CacheKey key)
    {
        var slots = _slots;
        for (var i = Home(key, slots); Volatile.Read(ref slots[i].Entry) is { } entry; i = Next(i, slots))
        {
            if (entry != Gap && entry.Key.Equals(key))
            {
                return entry;
            }
        }

        return null;
    }

    public CacheEntry? Put(CacheEntry entry)
    {
        // At most two thirds of the slots are in use, gaps included.
        if (2 * (Count + _gaps + 1L) > _slots.Length + (_slots.Length / 3))
        {
            Rebuild();
        }

        var slots = _slots;
        var firstGap = -1;
        var i = Home(entry.Key, slots);
        for (; slots[i].Entry is { } other; i = Next(i, slots))
        {
            if (other == Gap)
            {
                firstGap = firstGap < 0 ? i : firstGap;
            }
            else if (other.Key.Equals(entry.Key))
            {
                Volatile.Write(ref slots[i].Entry, entry);
                return other;
            }
        }

        if (firstGap >= 0)
        {
            i = firstGap;
            _gaps--;
        }

        Volatile.Write(ref slots[i].Entry, entry);
        Count++;
        return null;
    }

    public bool Remove(CacheEntry entry)
    {
        var slots = _slots;
        for (var i = Home(entry.Key, slots); slots[i].Entry is { } other; i = Next(i, slots))
        {
            if (other == entry)
            {
                Volatile.Write(ref slots[i].Entry, Gap);
                Count--;
                _gaps++;

                // Eviction and sweeping scan every slot, so a table that was once large must not stay so.
                if (slots.Length > MinSlots && Count < slots.Length / 8)
                {
                    Rebuild();
                }

                return true;
            }
        }

        return false;
    }

    /// <summary>Drops the slots whole, so that the cost does not grow with the entries.</summary>
    public void Clear()
    {
        _slots = new Slot[MinSlots];
        Count = 0;
        _gaps = 0;
    }

    private static int Home(in CacheKey key, Slot[] slots) =>
        (int)((ulong)((uint)key.GetHashCode() * 0x9E3779B9) * (ulong)slots.Length >> 32);

    private static int Next(int i, Slot[] slots) => (i + 1) & (slots.Length - 1);

    // Readers finish on the old array, which is never written again.
    private void Rebuild()
    {
        var slots = new Slot[Math.Max(MinSlots, (int)BitOperations.RoundUpToPowerOf2((uint)(Count + (Count * 3L / 4) + 1)))];
        foreach (var entry in Entries)
        {
            var i = Home(entry.Key, slots);
            while (slots[i].Entry is not null)
            {
                i = Next(i, slots);
            }

            slots[i].Entry = entry;
        }

        _slots = slots;
        _gaps = 0;
    }

    // A struct spares each access the type check of an array of references.
    private struct Slot
    {
        public CacheEntry? Entry;
    }

    private sealed class GapEntry() : CacheEntry(default, new Proof(0, 0, []), 0);
}
