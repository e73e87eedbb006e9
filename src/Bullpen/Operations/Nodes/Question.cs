namespace Bullpen.Operations;

/// <summary>
/// What one node asks of all. It travels as JSON, also between releases, so its names must stay. A node refuses
/// a question with a part that it does not know, rather than carry out the rest.
/// </summary>
internal sealed record Question(QuestionKind Kind)
{
    /// <summary>Of a region, an entity or a collection.</summary>
    public string? Name { get; init; }

    public string? Key { get; init; }

    public bool? Enabled { get; init; }

    public RegionOptions? Change { get; init; }

    /// <summary>Lets a node make the region, if nothing there has used it yet.</summary>
    public RegionKind? RegionKind { get; init; }
}

internal enum QuestionKind
{
    Statistics,
    ResetStatistics,
    SwitchStatistics,
    Queries,
    Regions,
    Region,
    ConfigureRegion,
    ContainsEntity,
    ContainsCollection,
}
