namespace Bullpen;

/// <summary>How much of one table a query's results depend on.</summary>
public sealed class TableDependency
{
    internal TableDependency()
    {
    }

    /// <summary>The table or view.</summary>
    [Total(Total.Key)]
    public string Table { get; internal init; } = "";

    /// <summary>Whether a write to any of its rows may invalidate every result of the query.</summary>
    public bool IsWholeTable => PinnedBy.Count == 0;

    /// <summary>The columns whose values pick the rows that a result depends on. Empty for a whole table.</summary>
    public IReadOnlyList<string> PinnedBy { get; internal init; } = [];

    /// <summary>What would make it depend on fewer rows, or why nothing can. Null if there is nothing to say.</summary>
    public string? Suggestion { get; internal init; }

    /// <summary>The column that the suggestion asks to index, if it does.</summary>
    internal string? UnindexedColumn { get; init; }
}
