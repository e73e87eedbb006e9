using Bullpen.Storage;

namespace Bullpen;

/// <summary>The whole identity of an entry. A store needs only its equality and hash code.</summary>
public readonly struct CacheKey : IEquatable<CacheKey>
{
    internal CacheKey(Scope scope, Shape shape, KeyValues values)
    {
        Scope = scope;
        Shape = shape;
        Values = values;
    }

    internal Scope Scope { get; }

    internal Shape Shape { get; }

    internal KeyValues Values { get; }

    /// <summary>Whether two keys name the same entry.</summary>
    public static bool operator ==(CacheKey left, CacheKey right) => left.Equals(right);

    /// <summary>Whether two keys name different entries.</summary>
    public static bool operator !=(CacheKey left, CacheKey right) => !left.Equals(right);

    /// <inheritdoc/>
    public bool Equals(CacheKey other) => Values.Equals(other.Values) && Shape.Equals(other.Shape) && Scope.Equals(other.Scope);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is CacheKey other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => (Scope.Hash ^ Shape.Hash) + Values.GetHashCode();

    /// <summary>
    /// The key of an entity, a collection's owner or a computed value. A query or natural id shows
    /// a digest in place of its parameters, which differs from one process to the next.
    /// </summary>
    public override string ToString() =>
        Shape.ShownParts > 0 ? KeyReader.Text(Values, Shape.ShownParts) : $"{Shape.Label} #{HashCode.Combine(Values):x8}";
}
