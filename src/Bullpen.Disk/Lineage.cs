using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.Disk;

/// <summary>
/// A series of runs, each of which took over the stamps of the one before. They share a logical clock
/// and a count of milliseconds, so the proof of an entry on disk is its own stamp and times. An
/// entry from any other series proves nothing, wherever its file came from.
/// </summary>
/// <param name="cache">This run.</param>
/// <param name="id">Random.</param>
/// <param name="now">The series' milliseconds at this moment.</param>
internal sealed class Lineage(CacheCore cache, long id, long now)
{
    private readonly long _offset = now - cache.Clock.Now;

    public long Id => id;

    public long Now => cache.Clock.Now + _offset;

    public static Lineage Begin(CacheCore cache) => new(cache, Random.Shared.NextInt64(), 0);

    /// <summary>Null if the entry can live in memory alone.</summary>
    public DiskRow? RowFor(Region region, CacheEntry entry)
    {
        var (key, limits) = (TierKey.Of(region, entry.Key), region.Limits);
        var proof = new Proof(id, entry.Stamp, entry.CreatedAt + _offset, entry.UsedAt + _offset);
        long? ownEnd = entry is QueryEntry { HasOwnTimeToLive: true } ? entry.ExpiresAt(limits) + _offset : null;
        return TierWrites.Encode(entry, key, MemoryMarshal.AsBytes(new ReadOnlySpan<Proof>(in proof))) is { } value
            ? new(key.Bytes, value, (long)proof.Stamp, proof.ReadAt, proof.UsedAt, ownEnd, ownEnd is not null || limits.TimeToIdle > TimeSpan.Zero)
            : null;
    }

    public ReadMoment? Accept(ReadOnlySpan<byte> bytes) =>
        bytes.Length == Unsafe.SizeOf<Proof>() && MemoryMarshal.Read<Proof>(bytes) is var proof && proof.Lineage == id && proof.Stamp <= cache.Stamps.Now
            ? new(proof.Stamp, proof.ReadAt - _offset, proof.UsedAt - _offset)
            : null;

    // Four fields of one width leave no padding, and a key already differs with the byte order.
    private readonly record struct Proof(long Lineage, ulong Stamp, long ReadAt, long UsedAt);
}
