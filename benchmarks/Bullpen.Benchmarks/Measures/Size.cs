namespace Bullpen.Benchmarks.Measures;

/// <summary>What grows with the number of entries, and what must not.</summary>
internal static class Size
{
    private const int Most = 1_000_000;
    private const int Page = 10_000;
    private const int RoundCount = 5;

    // Five integers and a long, and strings of 9 and 14 characters as the runtime lays them out.
    private const int ValueBytes = (5 * 4) + 8 + 40 + 56;

    public static void Run(Report report)
    {
        using var stage = new Stage(Most, options => options.Regions["Player"] = new() { MaxEntries = Most });
        report.StartTable(
            "By the size of the region", "Entries", "Bytes per entity beyond its values", "Invalidating the table", "Evicting the region");
        Measure(stage, Page);
        int[] sizes = [Page, Most / 10, Most];
        var rounds = Enumerable.Range(0, RoundCount).Select(_ => Array.ConvertAll(sizes, entries => Measure(stage, entries))).ToList();
        Figure Bytes(int size) => Figure.Of(rounds.Select(round => round[size].Bytes));
        foreach (var (size, entries) in sizes.Index())
        {
            report.AddRow(
                $"{entries:N0}",
                Report.Number(Bytes(size).Median),
                Report.Micros(rounds.Select(round => round[size].Invalidate)),
                Report.Micros(rounds.Select(round => round[size].Evict)));
        }

        var invalidate = Figure.Of(rounds.Select(round => round[^1].Invalidate / round[0].Invalidate));
        var evict = Figure.Of(rounds.Select(round => round[^1].Evict / round[0].Evict));
        report.AtMost("Invalidating a table, 1,000,000 entries", invalidate, "× the cost at 10,000", 2, null);
        report.AtMost("Evicting a region, 1,000,000 entries", evict, "× the cost at 10,000", 2, null);
        report.AtMost("Memory per entity beyond its values, 100,000 entries", Bytes(1), "bytes", 200, 120);
        report.AtMost("Memory per entity beyond its values, 1,000,000 entries", Bytes(2), "bytes", 200, 120);
    }

    private static (double Bytes, double Invalidate, double Evict) Measure(Stage stage, int entries)
    {
        var empty = GC.GetTotalMemory(forceFullCollection: true);
        Fill(stage, entries);
        var bytes = ((double)(GC.GetTotalMemory(forceFullCollection: true) - empty) / entries) - ValueBytes;

        // Every size starts from a collection's cold caches, so a call on another name goes first.
        stage.Cache.InvalidateTables("Teams");
        var invalidate = Rounds.Time(() => stage.Cache.InvalidateTables("Players"), 1);
        stage.Cache.EvictRegion("Team");
        return (bytes, invalidate, Rounds.Time(() => stage.Cache.EvictRegion("Player"), 1));
    }

    private static void Fill(Stage stage, int entries)
    {
        using var db = stage.Cached.CreateDbContext();
        for (var after = 0; after < entries; after += Page)
        {
            db.Players.AsNoTracking().Where(p => p.Id > after && p.Id <= after + Page).Cacheable().Load();
            stage.Cache.EvictRegion("queries");
        }

        if (stage.Cache.GetRegion("Player").Entries != entries)
        {
            throw new InvalidOperationException($"The region holds {stage.Cache.GetRegion("Player").Entries} entries, not {entries}.");
        }
    }
}
