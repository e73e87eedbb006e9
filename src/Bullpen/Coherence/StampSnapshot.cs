namespace Bullpen.Coherence;

/// <summary>
/// All that one run knew of writes, in terms that the next understands. With it, an entry's stamp means there
/// what it meant here.
/// </summary>
/// <param name="Now">The logical clock.</param>
/// <param name="Cells">The names of the cells that were ever written.</param>
/// <param name="Times">When each of them last was.</param>
/// <param name="Keyed">The keys that row and group cells were written under.</param>
/// <param name="Databases">
/// Those in which the cells show every eviction. Any other ends at the last one, as it does when it is first met.
/// </param>
internal sealed record StampSnapshot(ulong Now, ulong[] Cells, ulong[] Times, KeyedTable[] Keyed, string[] Databases)
{
    /// <summary>Null while a cell is locked, since that write's outcome is not known.</summary>
    public static StampSnapshot? Export(Stamps stamps, KnownDatabases databases, IEnumerable<string> databasesInUse)
    {
        if (stamps.LockedCells > 0)
        {
            return null;
        }

        // Overflow cells come before the named ones, which inherit from them.
        var written = Enumerable.Range(0, Stamps.Count).Where(cell => stamps.WrittenAt(cell) > 0).Reverse().ToList();
        return new(
            stamps.Now,
            [.. written.Select(stamps.Names.NameOf)],
            [.. written.Select(stamps.WrittenAt)],
            databases.Addressing.All,
            [.. databasesInUse]);
    }

    /// <summary>Into a cache that has met no context yet.</summary>
    public void Import(Stamps stamps, KnownDatabases databases)
    {
        stamps.StartAt(Now);
        foreach (var name in Databases)
        {
            _ = databases[name];
        }

        foreach (var table in Keyed)
        {
            databases.Addressing.NoteForeign(table);
        }

        foreach (var (name, time) in Cells.Zip(Times))
        {
            foreach (var cell in stamps.Names.CellsFor(name))
            {
                stamps.MarkWritten(cell, time, unlock: false);
            }
        }
    }
}
