using System.Numerics;

namespace Bullpen.Storage;

/// <summary>
/// Remembers roughly how often keys were used before they left. Without it a newcomer could never
/// gather the uses to displace a resident, and a key would start from nothing after each write.
/// </summary>
internal sealed class UseHistory(int entries)
{
    private const int SlotsPerEntry = 8;

    // Two rising keys with only one slot between them would wipe out each other's count for good.
    private const int SlotsPerBucket = 4;

    private readonly (byte Fingerprint, byte Uses)[] _slots = new (byte, byte)[SizeFor(entries)];

    public bool Suits(int count) => _slots.Length >= SizeFor(count) / 2;

    public int Recall(in CacheKey key)
    {
        ref var slot = ref SlotOf(key, out var fingerprint);
        return slot.Fingerprint == fingerprint ? slot.Uses : 0;
    }

    public void Remember(in CacheKey key, int uses)
    {
        // A key that is seen once, as in a scan, does not wipe out one that was seen more.
        ref var slot = ref SlotOf(key, out var fingerprint);
        if (slot.Fingerprint == fingerprint || slot.Uses <= uses)
        {
            slot = (fingerprint, (byte)uses);
        }
    }

    public void Halve()
    {
        foreach (ref var slot in _slots.AsSpan())
        {
            slot.Uses /= 2;
        }
    }

    private static int SizeFor(int entries) =>
        (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp((long)entries * SlotsPerEntry, 64, 1 << 26));

    /// <summary>The key's own slot, or else the least used in its bucket.</summary>
    private ref (byte Fingerprint, byte Uses) SlotOf(in CacheKey key, out byte fingerprint)
    {
        var hash = (uint)key.GetHashCode() * 0x9E3779B97F4A7C15;
        hash = (hash ^ (hash >> 29)) * 0xBF58476D1CE4E5B9;
        fingerprint = (byte)(hash >> 56);
        var bucket = _slots.AsSpan((int)(hash >> 24) & (_slots.Length - SlotsPerBucket), SlotsPerBucket);
        ref var least = ref bucket[0];
        foreach (ref var slot in bucket)
        {
            if (slot.Fingerprint == fingerprint)
            {
                return ref slot;
            }

            least = ref slot.Uses < least.Uses ? ref slot : ref least;
        }

        return ref least;
    }
}
