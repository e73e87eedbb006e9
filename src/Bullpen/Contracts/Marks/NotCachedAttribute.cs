namespace Bullpen;

/// <summary>Opts an entity class or a collection navigation out of <c>CacheAllEntities</c> and <c>CacheAllQueries</c>.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Property, Inherited = false)]
public sealed class NotCachedAttribute : Attribute;
