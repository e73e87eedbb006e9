namespace Bullpen;

/// <summary>What happened to one entity type, cached or not.</summary>
public sealed class EntityInfo
{
    internal EntityInfo(string name) => Name = name;

    /// <summary>The entity's name.</summary>
    [Total(Total.Key)]
    public string Name { get; }

    /// <summary>Entities read from the database, by any query.</summary>
    public long Loads { get; internal init; }

    /// <summary>Look-ups by key, reference navigations included, that reached the database.</summary>
    public long Fetches { get; internal init; }

    /// <summary>Entities inserted by <c>SaveChanges</c>.</summary>
    public long Inserts { get; internal init; }

    /// <summary>Entities updated by <c>SaveChanges</c>.</summary>
    public long Updates { get; internal init; }

    /// <summary>Entities deleted by <c>SaveChanges</c>.</summary>
    public long Deletes { get; internal init; }

    /// <summary>Saves that met a concurrency conflict on one of them.</summary>
    public long OptimisticFailures { get; internal init; }
}
