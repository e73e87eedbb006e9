namespace Bullpen;

/// <summary>Caches an entity class, or a collection navigation.</summary>
/// <param name="strategy">For an entity, how its writes behave. A collection follows its members' strategy.</param>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Property, Inherited = false)]
public sealed class CachedAttribute(CacheStrategy strategy = CacheStrategy.ReadWrite) : Attribute
{
    /// <summary>How writes to the entity behave.</summary>
    public CacheStrategy Strategy { get; } = strategy;

    /// <summary>The region's name, if not the default.</summary>
    public string? Region { get; set; }
}
