namespace Bullpen.Coherence;

/// <summary>Turns a write's cells into an <see cref="Invalidation"/> of bounded size.</summary>
internal static class WriteSummary
{
    public const int MaxKeys = 1024;

    /// <summary>
    /// The tables with the most keys widen to all their rows until the rest fit; what is still too large widens to
    /// everything.
    /// </summary>
    public static Invalidation Of(
        CellNames names, IEnumerable<int> written, Dictionary<TableCells, HashSet<int>> keysPerTable, ulong[]? evictedIn, int maxKeys)
    {
        var keys = keysPerTable.Values.Sum(cells => cells.Count);
        if (keys > maxKeys && evictedIn is null)
        {
            // Two tables may share a key cell, so all go before those that stay come back.
            var narrowed = written.Except(keysPerTable.Values.SelectMany(cells => cells)).ToHashSet();
            foreach (var (table, cells) in keysPerTable.OrderByDescending(pair => pair.Value.Count))
            {
                narrowed.UnionWith(keys > maxKeys && cells.Count > 0 ? [table.UnknownRows, table.UnknownGroups] : cells);
                keys -= cells.Count;
            }

            written = narrowed;
        }

        var change = new Invalidation(
            [.. written.Select(names.NameOf).Distinct()], [.. keysPerTable.Keys.Select(table => table.Keyed)], evictedIn);
        return change.Items > Invalidation.MaxItems ? Invalidation.Everything : change;
    }
}
