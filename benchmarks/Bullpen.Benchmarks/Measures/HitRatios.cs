using BitFaster.Caching.Lfu;
using BitFaster.Caching.Scheduler;

namespace Bullpen.Benchmarks.Measures;

/// <summary>Hit ratios over seeded traces.</summary>
internal static class HitRatios
{
    private const int Capacity = 5000;

    public static void UnderUpdates(Report report)
    {
        const int Rows = 10_000;
        using var stage = new Stage(Rows);
        Enumerable.Range(1, Rows).ToList().ForEach(id => Stage.Find(stage.Cached, id));
        stage.Cache.ResetStatistics();
        var random = new Random(1);
        foreach (var id in new Zipf(Rows, seed: 2).Take(200_000))
        {
            if (random.NextDouble() >= 0.05)
            {
                Stage.Find(stage.Cached, id);
                continue;
            }

            using var db = stage.Cached.CreateDbContext();
            db.Attach(new Player { Id = id }).Entity.Salary = random.Next();
            db.SaveChanges();
        }

        report.AtLeast("By-key reads, Zipf over 10,000 rows, 5% updates", Percent(stage.Cache.GetRegion("Player")), "% hits", 93, 94.5);
    }

    public static void OfFullRegion(Report report)
    {
        var policies = Enum.GetValues<EvictionPolicy>();
        using var stage = new Stage(Stage.TeamSize);
        report.StartTable(
            $"Hit ratio of a full region: {Capacity:N0} entries, 100,000 keys",
            ["Trace", .. policies.Select(policy => $"{policy}"), "BitFaster LFU"]);
        var zipf = new Zipf(100_000, seed: 3).Take(1_000_000).ToList();

        // After every 40,000 reads, 10,000 keys that are never seen again.
        var scans = zipf.Chunk(40_000).SelectMany((chunk, i) => chunk.Concat(Enumerable.Range(1_000_000 + (i * 10_000), 10_000))).ToList();
        foreach (var (name, trace) in new[] { ("Zipf", zipf), ("Zipf with scans", scans) })
        {
            var own = policies.Select(policy => Replay(stage, $"{name} {policy}", policy, trace)).ToList();
            var peer = ReplayOnBitFaster(trace);
            report.AddRow([name, .. own.Append(peer).Select(ratio => $"{ratio:0.0}%")]);
            report.AtLeast($"Best policy of a full region, {name}", own.Max() - peer, "points above BitFaster's LFU", -2, 0);
        }
    }

    private static double Percent(RegionInfo region) => 100.0 * region.Hits / (region.Hits + region.Misses);

    // Computed values share the entities' store, and let a trace run without a database.
    private static double Replay(Stage stage, string region, EvictionPolicy policy, List<int> trace)
    {
        using var db = stage.Cached.CreateDbContext();
        stage.Cache.GetOrCompute(db, region, 0, () => 0);
        stage.Cache.ConfigureRegion(region, new RegionOptions { MaxEntries = Capacity, Eviction = policy });
        trace.ForEach(key => stage.Cache.GetOrCompute(db, region, key, () => key));
        return Percent(stage.Cache.GetRegion(region));
    }

    // Maintenance runs in the foreground, so that the peer loses no reads to a lagging thread.
    private static double ReplayOnBitFaster(List<int> trace)
    {
        var cache = new ConcurrentLfu<int, int>(1, Capacity, new ForegroundScheduler(), EqualityComparer<int>.Default);
        var misses = 0;
        trace.ForEach(key => cache.GetOrAdd(key, _ => misses++));
        return 100.0 * (trace.Count - misses) / trace.Count;
    }
}
