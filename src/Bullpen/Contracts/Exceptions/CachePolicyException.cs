namespace Bullpen;

/// <summary>A write would update a read-only entity or an immutable natural id. No SQL was sent.</summary>
public sealed class CachePolicyException : InvalidOperationException
{
    internal CachePolicyException(string entity, string? property)
        : base(property is null
            ? $"'{entity}' is cached as {nameof(CacheStrategy.ReadOnly)}, so it cannot be updated. "
                + "Delete and insert it, or choose another strategy."
            : $"'{entity}.{property}' is an immutable natural id, so it cannot be changed.")
    {
        Entity = entity;
        Property = property;
    }

    /// <summary>The entity's name.</summary>
    public string Entity { get; }

    /// <summary>The natural id's property, or null if the whole entity is read-only.</summary>
    public string? Property { get; }
}
