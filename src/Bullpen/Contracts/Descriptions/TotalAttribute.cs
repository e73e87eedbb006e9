namespace Bullpen;

/// <summary>
/// Says how a field of a description is totalled over several nodes, where the default would be wrong. By default numbers and times
/// add up, dictionaries add up by key, the items of lists add up where their text and enum fields are equal, and anything else is the
/// first node's that has a value. A region's field that is also in <see cref="RegionOptions"/> is a setting, and never adds up.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class TotalAttribute(Total rule) : Attribute
{
    public Total Rule { get; } = rule;

    /// <summary>The field that weighs a mean, or that the largest or smallest is judged by.</summary>
    public string? By { get; init; }
}

internal enum Total
{
    /// <summary>With any others so marked, it alone tells which items of a list are the same. A list is ordered by its keys.</summary>
    Key,

    /// <summary>It adds up, and with any others so marked it orders the list instead, largest first.</summary>
    Rank,

    Largest,
    Smallest,
    Mean,
}
