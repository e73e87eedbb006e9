namespace Bullpen.Storage;

/// <summary>
/// The values of a key, copied out of their objects. A lone integer key needs no allocation;
/// anything else, query-filter values included, follows as bytes from <see cref="KeyWriter"/>.
/// </summary>
internal readonly struct KeyValues(long number, byte[]? bytes) : IEquatable<KeyValues>
{
    public long Number { get; } = number;

    public byte[]? Bytes { get; } = bytes;

    /// <summary>Whether this is the given key, under whatever query-filter values.</summary>
    public bool StartsWith(KeyValues key) => Number == key.Number && Bytes.AsSpan().StartsWith(key.Bytes);

    public bool Equals(KeyValues other) => Number == other.Number && (Bytes == other.Bytes || Bytes.AsSpan().SequenceEqual(other.Bytes));

    public override bool Equals(object? obj) => obj is KeyValues other && Equals(other);

    public override int GetHashCode()
    {
        if (Bytes is null)
        {
            return Number.GetHashCode();
        }

        var hash = default(HashCode);
        hash.Add(Number);
        hash.AddBytes(Bytes);
        return hash.ToHashCode();
    }
}
