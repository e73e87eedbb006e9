namespace Bullpen.Regions;

/// <summary>The whole identity of an entry.</summary>
internal readonly struct CacheKey(Scope scope, Shape shape, KeyValues values) : IEquatable<CacheKey>
{
    public Scope Scope { get; } = scope;

    public Shape Shape { get; } = shape;

    public KeyValues Values { get; } = values;

    public bool Equals(CacheKey other) => Values.Equals(other.Values) && Shape.Equals(other.Shape) && Scope.Equals(other.Scope);

    public override bool Equals(object? obj) => obj is CacheKey other && Equals(other);

    public override int GetHashCode() => (Scope.Hash ^ Shape.Hash) + Values.GetHashCode();
}
