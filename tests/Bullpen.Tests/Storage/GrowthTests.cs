using System.Runtime.CompilerServices;

namespace Bullpen.Tests.Storage;

public abstract class GrowthTests(Provider provider)
{
    [SkippableFact]
    public void Distinct_keys_level_off_in_every_region()
    {
        using var host = League.Host(provider, cache => cache.Defaults.MaxEntries = 20);
        long BytesAfter(int first)
        {
            foreach (var id in Enumerable.Range(first, 50))
            {
                using var db = host.Open();
                var code = $"p{id}";
                Assert.Null(db.Players.Find(id) ?? db.Players.SingleOrDefault(p => p.Code == code) ?? db.Players.Cacheable().FirstOrDefault(p => p.Salary == id));
                host.Cache.GetOrCompute(db, "values", id, () => id);
                db.Attach(new Team { Id = id }).Collection(t => t.Players).Load();
            }

            return host.Cache.GetRegions().Sum(region => region.Bytes);
        }

        Assert.Equal(BytesAfter(1000), BytesAfter(2000));
        Assert.Equal([20, 20, 20, 20, 20], host.Cache.GetRegions().Select(region => region.Entries).Where(entries => entries > 0));
    }

    [SkippableFact]
    public void Distinct_SQL_levels_off_in_the_region_and_in_the_figures()
    {
        using var host = League.Host(provider, cache => cache.Defaults.MaxEntries = 20);
        using var db = host.Open();
        foreach (var salary in Enumerable.Range(1000, 1100))
        {
            Assert.False(db.Players.Cacheable().Any(p => p.Salary == EF.Constant(salary)));
        }

        Assert.Equal((1100, 20), (host.Cache.GetRegion("queries").Puts, host.Cache.GetRegion("queries").Entries));
        Assert.InRange(host.Cache.GetQueries().Count, 1, 1000);
    }

    [SkippableFact]
    public void Entries_keep_no_context_entity_or_parameter_alive()
    {
        using var host = League.Host(provider);

        // EF keeps objects from the first run of a query. Of the next two, one misses and one hits.
        UseContext(host);
        host.Cache.EvictAll();
        WeakReference[] used = [.. UseContext(host), .. UseContext(host)];

        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect();

        Assert.All(used, reference => Assert.Null(reference.Target));
        host.Hit(db => ReadEveryKind(host, db));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference[] UseContext(CacheHost<League> host) => host.Run(db => ReadEveryKind(host, db));

    private static WeakReference[] ReadEveryKind(CacheHost<League> host, League db)
    {
        var (ids, probe) = (new List<int> { 1, 2 }, new Team { Id = 2 });
        object[] objects =
        [
            db, ids, probe,
            host.Cache.GetOrCompute(db, "values", 1, () => db.Sponsors.AsNoTracking().ToList()),
            db.Players.Where(p => ids.Contains(p.Id) && p.Team != probe).Cacheable().First(),
            db.Teams.Single(t => t.Code == "OWL"),
        ];
        db.Entry(db.Teams.Find(1)).Collection(t => t.Players).Load();
        return [.. objects.Select(target => new WeakReference(target))];
    }

    public sealed class OnSqlite() : GrowthTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : GrowthTests(Provider.PostgreSql);
}
