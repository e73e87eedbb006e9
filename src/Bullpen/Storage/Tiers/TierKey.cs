using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Bullpen.Storage;

/// <summary>An entry's key as every process spells it: a digest of its scope, region and shape, then its values.</summary>
internal readonly struct TierKey(byte[] bytes)
{
    private const int DigestBytes = SHA256.HashSizeInBytes;

    public byte[] Bytes { get; } = bytes;

    public ReadOnlySpan<byte> Values => Bytes.AsSpan(DigestBytes);

    public static bool CanBeMade(CacheKey key) => key is { Scope.Digest: not null, Shape.Format: not null };

    public static TierKey Of(Region region, in CacheKey key)
    {
        var bytes = new byte[DigestBytes + sizeof(long) + (key.Values.Bytes?.Length ?? 0)];
        SHA256.HashData([.. key.Scope.Digest!, .. region.Digest, .. key.Shape.Digest], bytes);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(DigestBytes), key.Values.Number);
        key.Values.Bytes?.CopyTo(bytes, DigestBytes + sizeof(long));
        return new(bytes);
    }

    /// <summary>Tells apart any two lists of texts. It differs with the machine's byte order, as a key's values do.</summary>
    public static byte[] Digest(params IEnumerable<string?> parts)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var part in parts)
        {
            hash.AppendData(BitConverter.GetBytes(part?.Length ?? -1));
            hash.AppendData(MemoryMarshal.AsBytes(part.AsSpan()));
        }

        return hash.GetHashAndReset();
    }

    /// <summary>32 bytes to file it under, which show none of its values. The entry itself contains them, to be compared.</summary>
    public byte[] ToName() => SHA256.HashData(Bytes);
}
