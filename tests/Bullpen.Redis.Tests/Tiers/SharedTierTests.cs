using Bullpen.Redis.Cluster;

namespace Bullpen.Redis.Tests.Tiers;

public sealed class SharedTierTests : IDisposable
{
    private readonly RedisServer _redis = new();
    private readonly SteppedCluster _cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));
    private readonly List<AttachedTier> _tiers = [];

    [SkippableTheory]
    [InlineData(ReadKind.Entity)]
    [InlineData(ReadKind.OneToMany)]
    [InlineData(ReadKind.ManyToMany)]
    [InlineData(ReadKind.NaturalId)]
    [InlineData(ReadKind.SplitQuery)]
    public void One_nodes_load_serves_another_in_one_round_trip_until_a_third_writes(ReadKind kind)
    {
        var (loader, reader, writer) = (Join<League>(), Join<League>(), Join<League>());
        var read = RegionReads.Of(kind, null).Sync;
        Settle();
        loader.Host.Miss(read);
        Settle();
        _redis.Execute("CONFIG", "RESETSTAT");

        Assert.Equal(RegionReads.Before(kind), reader.Host.Hit(read));

        Assert.Contains("cmdstat_get:calls=1,", _redis.Execute("INFO", "commandstats"), StringComparison.Ordinal);
        writer.Host.Save(db => RegionReads.Rename(db));
        Assert.Equal(("New", "New"), (writer.Host.Miss(read), reader.Host.Miss(read)));
    }

    [SkippableFact]
    public async Task An_entry_read_before_a_write_that_its_loader_had_not_heard_of_is_not_served()
    {
        var (loader, writer) = (Join<League>(), Join<League>());
        Settle();
        var gate = loader.Host.Sql.PauseAfterNextSelect();
        var late = Task.Run(() => loader.Host.Run(Name));
        await gate.Reached;
        loader.HasRedis = false;
        var beganWaiting = writer.BeganWaiting;
        var write = Task.Run(() => writer.Host.Save(db => RegionReads.Rename(db)));
        await beganWaiting;

        gate.Open();

        Assert.Equal("Three", await late);
        await _cluster.StallOf(writer, () => write);
        loader.HasRedis = true;
        Settle();
        Assert.Contains("keys=1,", _redis.Execute("INFO", "keyspace"), StringComparison.Ordinal);
        Assert.Equal("New", writer.Host.Miss(Name));
    }

    [SkippableFact]
    public void Every_key_expires_and_old_data_in_a_restarted_Redis_is_not_served()
    {
        var (loader, reader) = (Join<League>(cache => cache.Defaults.Eternal = true), Join<League>());
        Settle();
        loader.Host.Miss(db => (Name(db), db.Players.Find(1)));
        Settle();
        Assert.Contains("keys=2,expires=2,", _redis.Execute("INFO", "keyspace"), StringComparison.Ordinal);
        _redis.Save();
        loader.Host.Save(db => RegionReads.Rename(db));
        Settle();
        loader.Host.Miss(Name);
        Settle();

        _redis.RestartWithOldData();
        _tiers.ForEach(tier => tier.Reconnect());

        Assert.Equal(("New", "One"), (reader.Host.Miss(Name), reader.Host.Hit(db => db.Players.Find(1).Name)));
    }

    [SkippableFact]
    public void A_node_that_joined_after_the_load_misses_and_so_does_another_version_of_the_model()
    {
        var (loader, next) = (Join<League>(), Join<NextLeague>());
        Settle();
        loader.Host.Miss(db => db.Players.Find(1));
        var joiner = Join<League>();
        Settle();

        Assert.Equal(("One", "One"), (joiner.Host.Miss(db => db.Players.Find(1).Name), next.Host.Miss(db => db.Find<NextLeague.Athlete>("p1").FullName)));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_Redis_that_does_not_answer_costs_one_wait_and_is_then_left_alone_for_a_while(bool async)
    {
        var node = Join<League>(maxWait: TimeSpan.FromMilliseconds(20));
        Settle();
        _redis.Pause();

        foreach (var (id, name) in new[] { (1, "One"), (2, "Two") })
        {
            Assert.Equal(name, (await node.Host.MissAsync(db => async ? db.Players.FindAsync(id).AsTask() : Task.FromResult(db.Players.Find(id)))).Name);
        }

        Assert.Equal(1, node.Host.Cache.GetRegion("Player").StoreFailures);
        _redis.Resume();
    }

    [SkippableFact]
    public async Task The_setting_alone_shares_a_region_between_running_nodes()
    {
        using var cluster = new LiveCluster();
        static void Shared(BullpenOptions cache) => cache.Regions["Account"] = new() { Shared = true };
        var (loader, reader) = (cluster.Add(_redis.ConnectionString, Shared), cluster.Add(_redis.ConnectionString, Shared));
        await WaitForNodes.Serving(2, Bank.Second, loader, reader);
        var id = 2;

        // A new row each time, since a load counts only once its node has read a beat sent after the last write.
        await Eventually.True(
            () =>
            {
                Assert.Equal((null, null), (loader.Miss(db => db.Read(CacheStrategy.ReadWrite, id + 2)), reader.Run(db => db.Read(CacheStrategy.ReadWrite, ++id))));
                return reader.Cache.GetRegion("Account").SharedHits > 0;
            },
            "the reader hits in Redis");
    }

    public void Dispose()
    {
        _tiers.ForEach(tier => tier.Dispose());
        _cluster.Dispose();
        _redis.Dispose();
    }

    private static string Name(League db) => db.Players.Find(3).Name;

    private SteppedNode<T> Join<T>(Action<BullpenOptions> cache = null, TimeSpan? maxWait = null)
        where T : DbContext
    {
        var node = _cluster.Add<T>(cache);
        _tiers.Add(new AttachedTier(node.Host.Services, node.Node.Beats, _redis.ConnectionString, maxWait));
        return node;
    }

    // Two beats: one for each node to send, and one for all to have read it.
    private void Settle()
    {
        _cluster.Settle();
        _cluster.Advance(2 * Timing.Beat);
        _tiers.ForEach(tier => tier.Flush());
    }
}
