using Bullpen.Redis.Cluster;

namespace Bullpen.Redis.Tests.Cluster;

public class EvictionTests
{
    [SkippableFact]
    public void Each_eviction_reaches_the_other_node_though_the_evicting_one_has_served_nothing()
    {
        (ReadKind Kind, Action<ISecondLevelCache> Evict)[] evictions =
        [
            (ReadKind.Entity, cache => cache.EvictEntity<Player>(3)),
            (ReadKind.NaturalId, cache => cache.EvictEntities<Player>()),
            (ReadKind.OneToMany, cache => cache.EvictCollection("Team.Players", 2)),
            (ReadKind.ManyToMany, cache => cache.EvictEntity("Team", [2], withCollections: true)),
            (ReadKind.Query, cache => cache.EvictRegion("QUERIES")),
            (ReadKind.SplitQuery, cache => cache.InvalidateTables("players")),
            (ReadKind.Computed, cache => cache.EvictValue("Names", 2)),
            (ReadKind.Entity, cache => cache.EvictTenant("north")),
            (ReadKind.Entity, cache => cache.EvictAll()),
        ];
        using var cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));
        var (evicting, reader) = (cluster.Add<League>(), cluster.Add<League>(context: context => context.Tenant = _ => "north"));
        cluster.Settle();

        foreach (var (kind, evict) in evictions)
        {
            var read = RegionReads.Of(kind, reader.Host.Cache).Sync;
            reader.Host.Run(read);
            reader.Host.Hit(read);
            evict(evicting.Host.Cache);
            reader.Host.MissThenHit(RegionReads.Before(kind), read);
        }
    }

    [SkippableFact]
    public void An_eviction_spares_other_rows_and_covers_a_database_that_the_evicting_node_never_met()
    {
        using var cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));
        var (evicting, reader, tenant) = (cluster.Add<League>(), cluster.Add<League>(), cluster.Add<League>(context: context => context.DatabaseName = "tenant"));
        cluster.Settle();
        reader.Host.MissThenHit("Two", db => db.Players.Find(2).Name);
        tenant.Host.MissThenHit("One", db => db.Players.Find(1).Name);

        evicting.Host.Cache.EvictEntity<Player>(1);

        Assert.Equal("Two", reader.Host.Hit(db => db.Players.Find(2).Name));
        tenant.Host.MissThenHit("One", db => db.Players.Find(1).Name);
    }

    [SkippableFact]
    public async Task An_eviction_waits_for_a_node_that_hears_nothing()
    {
        using var cluster = SteppedCluster.On(Bank.Host(Provider.PostgreSql));
        var (evicting, reader) = cluster.Pair<Bank>();
        reader.Host.MissThenHit("old", Bank.First);
        reader.HasRedis = false;

        var stall = await cluster.StallOf(evicting, () => Task.FromResult(evicting.Host.Cache.EvictAll()));

        Assert.InRange(stall, Timing.Lease, 3000);
        Assert.Equal("old", reader.Host.Miss(Bank.First));
    }

    [SkippableFact]
    public void A_value_put_under_a_text_key_ends_the_other_nodes()
    {
        using var cluster = SteppedCluster.On(Bank.Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        string Value(Bank db) => reader.Host.Cache.GetOrCompute(db, "values", ("a", 1), () => db.Set<Bank.Unmarked>().AsNoTracking().First().Value);
        reader.Host.MissThenHit("old", Value);

        Assert.True(writer.Host.Run(db => writer.Host.Cache.PutValue(db, "values", ("a", 1), "put")));

        reader.Host.MissThenHit("old", Value);
    }
}
