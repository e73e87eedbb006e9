namespace Bullpen.Coherence;

/// <summary>
/// One eviction, as a write to cells. That is what makes it safe, here and on the other nodes; removing entries
/// only frees their memory.
/// </summary>
internal sealed class Eviction(WriteSet writes, KnownDatabases databases)
{
    public WriteSet Writes { get; } = writes;

    /// <summary>For an eviction from tables. Having asked, the caller must name its cells in each of them.</summary>
    public DatabaseCells[] Databases
    {
        get
        {
            field ??= databases.BeginEviction();
            Writes.EvictedIn ??= [.. field.Select(database => database.Seed)];
            return field;
        }
    }

    public void Add(params ReadOnlySpan<int> cells) => Writes.Add(cells, LockTiming.AtWrite);

    /// <summary>Null stands for a row whose key has no cell.</summary>
    public void AddRow(TableCells table, int? row)
    {
        Add(table.Any, table.Unexplained, table.Members);
        Writes.AddKeyed(table, row, table.UnknownRows, LockTiming.AtWrite);
    }
}
