using System.Diagnostics;

namespace Bullpen.Benchmarks.Measures;

/// <summary>What grows with the number of entries, and what must not.</summary>
internal static class Size
{
    private const int Most = 1_000_000;
    private const int Page = 10_000;

    // Five integers and a long, and strings of 9 and 14 characters as the runtime lays them out.
    private const int ValueBytes = (5 * 4) + 8 + 40 + 56;

    public static void Run(Report report)
    {
        using var stage = new Stage(Most, options => options.Regions["Player"] = new() { MaxEntries = Most });
        report.StartTable("By the size of the region", "Entries", "Bytes per entity beyond its values", "Invalidating the table", "Evicting the region");
        Measure(stage, Page, null);
        var (small, medium, large) = (Measure(stage, Page, report), Measure(stage, Most / 10, report), Measure(stage, Most, report));
        report.AtMost("Invalidating a table, 1,000,000 entries", large.Invalidate / small.Invalidate, "× the cost at 10,000", 2, null);
        report.AtMost("Evicting a region, 1,000,000 entries", large.Evict / small.Evict, "× the cost at 10,000", 2, null);
        report.AtMost("Memory per entity beyond its values, 100,000 entries", medium.Bytes, "bytes", 200, 120);
        report.AtMost("Memory per entity beyond its values, 1,000,000 entries", large.Bytes, "bytes", 200, 120);
    }

    private static (double Bytes, double Invalidate, double Evict) Measure(Stage stage, int entries, Report? report)
    {
        var samples = Enumerable.Range(0, 3).Select(_ =>
        {
            var empty = GC.GetTotalMemory(forceFullCollection: true);
            Fill(stage, entries);
            var bytes = ((double)(GC.GetTotalMemory(forceFullCollection: true) - empty) / entries) - ValueBytes;

            // Both sizes start from a collection's cold caches, so a call on another name goes first.
            stage.Cache.InvalidateTables("Teams");
            var invalidate = Time(() => stage.Cache.InvalidateTables("Players"));
            stage.Cache.EvictRegion("Team");
            return (Bytes: bytes, Invalidate: invalidate, Evict: Time(() => stage.Cache.EvictRegion("Player")));
        }).ToList();
        var median = (Report.Median(samples.Select(sample => sample.Bytes)), Report.Median(samples.Select(sample => sample.Invalidate)), Report.Median(samples.Select(sample => sample.Evict)));
        report?.AddRow($"{entries:N0}", Report.Number(median.Item1), $"{Report.Number(median.Item2)} µs", $"{Report.Number(median.Item3)} µs");
        return median;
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

    private static double Time(Action action)
    {
        var started = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(started).TotalMicroseconds;
    }
}
