using Bullpen.Testing;

namespace Bullpen.Benchmarks.Measures;

/// <summary>Hits from behind memory, in a region that holds a tenth of its rows there.</summary>
internal static class Tiers
{
    private const int InMemory = 10_000;
    private const int Rows = 10 * InMemory;

    public static void Run(Report report)
    {
        var folder = Directory.CreateTempSubdirectory("bullpen-disk-");
        try
        {
            using var stage = new Stage(Rows, options =>
            {
                options.Disk.Directory = folder.FullName;
                options.Regions["Player"] = new() { MaxEntries = InMemory, MaxDiskEntries = Rows };
            });
            MeasureMemory(report, stage, folder);
            report.StartTable("A `Find` that misses in memory", "Tier", "Hit", "Uncached EF");
            Compare(report, stage.Cached, stage.Cache, stage.Plain, "Disk", region => region.DiskHits, must: 3);
            MeasureRedis(report, stage);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void MeasureRedis(Report report, Stage stage)
    {
        using var redis = new RedisServer();
        using var node = new LiveNode(
            stage.Database.ConnectionString,
            redis.ConnectionString,
            options => options.Regions["Player"] = new() { MaxEntries = InMemory, Shared = true });
        node.AwaitServing(1);

        // Only a load that follows a beat sent after the node emptied itself is of use.
        Thread.Sleep(TimeSpan.FromSeconds(1));
        for (var id = 1; id <= Rows; id++)
        {
            Stage.Find(node.Contexts, id);
        }

        Compare(report, node.Contexts, node.Cache, stage.Plain, "Redis", region => region.SharedHits, must: 1.3);
    }

    /// <summary>Reads every row once from the database and once from disk, and watches the memory from when the region is full.</summary>
    private static void MeasureMemory(Report report, Stage stage, DirectoryInfo folder)
    {
        report.StartTable(
            $"A region of {InMemory:N0} entries in memory, and ten times that on disk",
            "Reads", "Entries on disk", "Files", "Managed heap", "Working set");
        var heaps = new List<long>();
        for (var read = 1; read <= 2 * Rows; read++)
        {
            Stage.Find(stage.Cached, ((read - 1) % Rows) + 1);
            if (read is 2 * InMemory or Rows / 2 or Rows or 2 * Rows)
            {
                // What waits in the queue depends on the machine's load, and has a bound of its own.
                Thread.Sleep(TimeSpan.FromSeconds(3));
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                heaps.Add(GC.GetTotalMemory(forceFullCollection: true));
                var files = folder.EnumerateFiles().Sum(file => file.Length);
                var onDisk = stage.Cache.GetRegion("Player").DiskEntries;
                report.AddRow($"{read:N0}", $"{onDisk:N0}", Megabytes(files), Megabytes(heaps[^1]), Megabytes(Environment.WorkingSet));
            }
        }

        report.AtMost("Heap with ten times the memory bound on disk", (double)heaps.Max() / heaps[0], "× that with one time", 1.1, null);
    }

    /// <summary>The tier must hold every row, and memory the last ones.</summary>
    private static void Compare(
        Report report,
        IDbContextFactory<League> cached,
        ISecondLevelCache cache,
        IDbContextFactory<League> plain,
        string tier,
        Func<RegionInfo, long> hitsOf,
        double must)
    {
        // A stride scatters the reads over the rows that are not in memory, and repeats none until memory has long dropped it.
        static int Scattered(long read) => (int)(read * 7919 % (Rows - InMemory)) + 1;

        var reads = 0L;
        var plainReads = 0L;
        cache.ResetStatistics();
        var rounds = new Rounds(() => Stage.Find(cached, Scattered(reads++)), () => Stage.Find(plain, Scattered(plainReads++)));
        var hits = hitsOf(cache.GetRegion("Player"));
        if (hits < 0.99 * reads)
        {
            throw new InvalidOperationException($"Of {reads} reads, {hits} hit in the tier '{tier}'.");
        }

        report.AddRow(tier, rounds.Micros(0), rounds.Micros(1));
        report.AtLeast($"{tier} hit", rounds.Ratio(1, 0), "× uncached EF", must, null);
    }

    private static string Megabytes(long bytes) => $"{Report.Number(bytes / 1e6)} MB";
}
