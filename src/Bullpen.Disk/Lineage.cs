using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Bullpen.Coherence;
using Bullpen.Storage;

namespace Bullpen.Disk;

/// <summary>
/// A series of runs, each of which took over the stamps of the one before. They share a logical clock
/// and a count of milliseconds, so the proof of an entry on disk is its own stamp and times. An
/// entry from any other series proves nothing, wherever its file came from.
/// </summary>
/// <param name="id">Random.</param>
/// <param name="now">The series' milliseconds at this moment.</param>
/// <param name="stamps">This run's.</param>
/// <param name="clock">This run's.</param>
internal sealed class Lineage(long id, long now, Stamps stamps, Clock clock)
{
    private readonly long _offset = now - clock.Now;

    public long Id => id;

    public long Now => clock.Now + _offset;

    public static Lineage Begin(Stamps stamps, Clock clock) => new(Random.Shared.NextInt64(), 0, stamps, clock);

    /// <summary>Null if the entry can live in memory alone.</summary>
    public DiskRow? RowFor(Region region, CacheEntry entry)
    {
        var key = TierKey.Of(region, entry.Key);
        var limits = region.Limits;
        var proof = new Proof(id, entry.Stamp, entry.CreatedAt + _offset, entry.UsedAt + _offset);
        long? ownEnd = entry is QueryEntry { HasOwnTimeToLive: true } ? entry.ExpiresAt(limits) + _offset : null;
        if (TierWrites.Encode(entry, key, MemoryMarshal.AsBytes(new ReadOnlySpan<Proof>(in proof))) is not { } value)
        {
            return null;
        }

        var endFollowsUse = ownEnd is not null || limits.TimeToIdle > TimeSpan.Zero;
        return new DiskRow(key.Bytes, value, (long)proof.Stamp, proof.ReadAt, proof.UsedAt, ownEnd, endFollowsUse);
    }

    public ReadMoment? Accept(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length != Unsafe.SizeOf<Proof>())
        {
            return null;
        }

        var proof = MemoryMarshal.Read<Proof>(bytes);
        var isOurs = proof.Lineage == id && proof.Stamp <= stamps.Now;
        return isOurs ? new ReadMoment(proof.Stamp, proof.ReadAt - _offset, proof.UsedAt - _offset) : null;
    }

    // Four fields of one width leave no padding, and a key already differs with the byte order.
    private readonly record struct Proof(long Lineage, ulong Stamp, long ReadAt, long UsedAt);
}
