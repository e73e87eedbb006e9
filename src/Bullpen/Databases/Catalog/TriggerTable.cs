namespace Bullpen.Databases;

/// <summary>What telling a trigger's own row from the others needs to know of its table.</summary>
/// <param name="Name">The table's.</param>
/// <param name="PrimaryKey">None if it has none.</param>
internal sealed record TriggerTable(string Name, string[] PrimaryKey)
{
    /// <summary>Its columns, where one of them could hide a name that the database gives the row itself.</summary>
    public IReadOnlySet<string> Columns { get; init; } = new HashSet<string>();

    public bool IsKey(string column) => PrimaryKey.Contains(column, StringComparer.OrdinalIgnoreCase);
}
