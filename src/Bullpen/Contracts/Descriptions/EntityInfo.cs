using Bullpen.Storage;

namespace Bullpen;

/// <summary>What happened to one entity type, cached or not.</summary>
public sealed class EntityInfo
{
    internal EntityInfo(string name, Counters<EntityEvent> counters)
    {
        Name = name;
        Loads = counters[EntityEvent.Load];
        Fetches = counters[EntityEvent.Fetch];
        OptimisticFailures = counters[EntityEvent.OptimisticFailure];
        Inserts = counters[EntityEvent.Insert];
        Updates = counters[EntityEvent.Update];
        Deletes = counters[EntityEvent.Delete];
    }

    /// <summary>The entity's name.</summary>
    public string Name { get; }

    /// <summary>Entities read from the database, by any query.</summary>
    public long Loads { get; }

    /// <summary>Look-ups by key, reference navigations included, that reached the database.</summary>
    public long Fetches { get; }

    /// <summary>Entities inserted by <c>SaveChanges</c>.</summary>
    public long Inserts { get; }

    /// <summary>Entities updated by <c>SaveChanges</c>.</summary>
    public long Updates { get; }

    /// <summary>Entities deleted by <c>SaveChanges</c>.</summary>
    public long Deletes { get; }

    /// <summary>Saves that met a concurrency conflict on one of them.</summary>
    public long OptimisticFailures { get; }
}
