namespace Bullpen;

/// <summary>What a region stores.</summary>
public enum RegionKind
{
    /// <summary>Entities by primary key.</summary>
    Entity,

    /// <summary>The members of a collection navigation, by owner.</summary>
    Collection,

    /// <summary>Entities by a unique key.</summary>
    NaturalId,

    /// <summary>The rows of queries.</summary>
    Query,

    /// <summary>Values that the application computed.</summary>
    Computed,
}
