using NHibernate;

namespace Bullpen.Benchmarks.Hits;

/// <summary>One warm read, by each contender, in a new unit of work. Each returns how many players it got.</summary>
internal abstract class HitBenchmark
{
    protected static Stage Stage => Stage.Shared;

    /// <summary>A property, so that queries take it as a parameter.</summary>
    protected int Id { get; } = 7;

    protected virtual int Expected => Stage.TeamSize;

    public int Bullpen() => Read(Stage.Cached);

    public int UncachedEf() => Read(Stage.Plain);

    public int NHibernate()
    {
        using var session = NHibernatePeer.Open();
        return Read(session);
    }

    public int HybridCache()
    {
        var reading = Expected == 1 ? CacheAside.HybridPlayer(Id) : CacheAside.HybridRoster(Id);
        return Use(reading.IsCompletedSuccessfully ? reading.Result : reading.AsTask().GetAwaiter().GetResult());
    }

    public int FusionCache() => Use(Expected == 1 ? CacheAside.FusionPlayer(Id) : CacheAside.FusionRoster(Id));

    /// <summary>Proves that what is timed is a hit with the right rows: each cache must answer with the table out of reach.</summary>
    public void WarmAndCheck()
    {
        int[] ReadAll() => [Bullpen(), NHibernate(), HybridCache(), FusionCache()];

        // The first run of a look-up may only teach the cache its plan.
        int[] cold = [.. ReadAll(), .. ReadAll(), UncachedEf()];
        using var db = Stage.Plain.CreateDbContext();
        db.Database.ExecuteSqlRaw("""ALTER TABLE "Players" RENAME TO away; ALTER TABLE "Teams" RENAME TO gone""");
        var warm = ReadAll();
        db.Database.ExecuteSqlRaw("""ALTER TABLE away RENAME TO "Players"; ALTER TABLE gone RENAME TO "Teams" """);
        if (cold.Concat(warm).Any(count => count != Expected))
        {
            throw new InvalidOperationException($"{GetType().Name} read {string.Join(", ", cold.Concat(warm))} players, not {Expected}.");
        }
    }

    protected abstract int Read(IDbContextFactory<League> contexts);

    protected abstract int Read(ISession session);

    protected virtual int Use(Rows rows) => rows.Players.Count;
}
