using BenchmarkDotNet.Attributes;

namespace Bullpen.Benchmarks.Hits;

/// <summary>One warm read, by each contender, in a new unit of work. Each returns how many players it got.</summary>
public abstract class HitBenchmark
{
    protected Stage Stage { get; } = Stage.Shared;

    /// <summary>A property, so that queries take it as a parameter.</summary>
    protected int Id { get; } = 7;

    protected virtual int Expected => Stage.TeamSize;

    [Benchmark]
    public int Bullpen() => Read(Stage.Cached);

    [Benchmark]
    public int UncachedEf() => Read(Stage.Plain);

    [Benchmark]
    public int NHibernate()
    {
        using var session = NHibernatePeer.Open();
        return Read(session);
    }

    [Benchmark]
    public async ValueTask<int> HybridCache() => Use(await (Expected == 1 ? CacheAside.HybridPlayer(Id) : CacheAside.HybridRoster(Id)));

    [Benchmark]
    public int FusionCache() => Use(Expected == 1 ? CacheAside.FusionPlayer(Id) : CacheAside.FusionRoster(Id));

    /// <summary>Proves that what is timed is a hit with the right rows: each cache must answer with the table out of reach.</summary>
    [GlobalSetup]
    public async Task WarmAndCheck()
    {
        async Task<int[]> ReadAll() => [Bullpen(), NHibernate(), await HybridCache(), FusionCache()];
        int[] cold = [.. await ReadAll(), UncachedEf()];
        await using var db = Stage.Plain.CreateDbContext();
        await db.Database.ExecuteSqlRawAsync("""ALTER TABLE "Players" RENAME TO away; ALTER TABLE "Teams" RENAME TO gone""");
        var warm = await ReadAll();
        await db.Database.ExecuteSqlRawAsync("""ALTER TABLE away RENAME TO "Players"; ALTER TABLE gone RENAME TO "Teams" """);
        if (cold.Concat(warm).Any(count => count != Expected))
        {
            throw new InvalidOperationException($"{GetType().Name} read {string.Join(", ", cold.Concat(warm))} players, not {Expected}.");
        }
    }

    protected abstract int Read(IDbContextFactory<League> contexts);

    protected abstract int Read(global::NHibernate.ISession session);

    protected virtual int Use(Rows rows) => rows.Players.Count;
}
