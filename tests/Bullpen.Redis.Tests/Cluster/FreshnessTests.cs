using System.Transactions;
using Bullpen.Redis.Cluster;
using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests.Cluster;

public class FreshnessTests
{
    [SkippableFact]
    public void A_write_reaches_every_kind_of_region_on_the_other_node_and_spares_other_rows()
    {
        using var cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<League>();
        var reads = Enum.GetValues<ReadKind>().ToDictionary(kind => kind, kind => RegionReads.Of(kind, reader.Host.Cache).Sync);
        reader.Host.MissThenHit("One", db => db.Players.Find(1).Name);

        foreach (var (kind, read) in reads)
        {
            reader.Host.Run(read);
            reader.Host.Hit(read);
            writer.Host.Save(db => RegionReads.Rename(db, $"{kind}"));
            reader.Host.MissThenHit($"{kind}", read);
        }

        Assert.Equal("One", reader.Host.Hit(db => db.Players.Find(1).Name));
    }

    [SkippableFact]
    public void A_moved_child_reaches_both_collections_and_a_cascade_its_rows()
    {
        using var cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<League>();
        static Func<League, int> Roster(int team) => db =>
        {
            var owner = db.Attach(new Team { Id = team });
            owner.Collection(t => t.Players).Load();
            return owner.Entity.Players.Count;
        };
        reader.Host.MissThenHit(2, Roster(1));
        reader.Host.MissThenHit(1, Roster(2));

        writer.Host.Save(db => db.Attach(new Player { Id = 1 }).Entity.TeamId = 2);
        reader.Host.MissThenHit(1, Roster(1));
        reader.Host.MissThenHit(2, Roster(2));
        Assert.Equal(2, reader.Host.Hit(db => db.Players.Find(3).TeamId));

        writer.Host.Save(db => db.Remove(new Team { Id = 2 }));
        reader.Host.MissThenHit(null, db => db.Players.Find(3).TeamId);
    }

    [SkippableFact]
    public async Task Every_way_to_commit_waits_for_a_node_that_hears_nothing()
    {
        const string Update = """UPDATE "Account" SET "Value" = {0} WHERE "Id" = 1""";
        var ways = new Dictionary<string, Func<Bank, string, Task>>
        {
            ["save"] = (db, value) => db.WriteAsync(value, async: false),
            ["async save"] = (db, value) => db.WriteAsync(value),
            ["bulk"] = (db, value) => db.Set<Account>().ExecuteUpdateAsync(set => set.SetProperty(row => row.Value, value)),
            ["raw"] = (db, value) => Task.FromResult(db.Database.ExecuteSqlRaw(Update, value)),
            ["returning"] = (db, value) => db.Set<Account>().FromSqlRaw(Update + " RETURNING *", value).ToListAsync(),
            ["transaction"] = async (db, value) =>
            {
                await using var transaction = await db.Database.BeginTransactionAsync();
                await db.WriteAsync(value);
                await transaction.CommitAsync();
            },
            ["scope"] = async (db, value) =>
            {
                using var scope = new TransactionScope(TransactionScopeAsyncFlowOption.Enabled);
                await db.WriteAsync(value);
                scope.Complete();
            },
            ["driver's commit"] = async (db, value) =>
            {
                await using var transaction = await db.Database.BeginTransactionAsync();
                await db.WriteAsync(value);
                await transaction.GetDbTransaction().CommitAsync();
            },
            ["raw commit"] = async (db, value) =>
            {
                await db.Database.BeginTransactionAsync();
                await db.WriteAsync(value);
                await db.Database.ExecuteSqlRawAsync("COMMIT");
            },
        };
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();

        foreach (var (way, write) in ways)
        {
            reader.Host.Run(First);
            reader.Host.Hit(First);
            reader.HasRedis = false;
            await using (var db = writer.Host.Open())
            {
                Assert.InRange(await cluster.StallOf(writer, () => write(db, way)), Timing.Lease, 3000);
                Assert.Equal(way, reader.Host.Miss(First));
            }

            reader.HasRedis = true;
            cluster.Settle();
        }
    }

    [SkippableFact]
    public void A_hit_sends_nothing()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (_, reader) = cluster.Pair<Bank>();
        cluster.Messages.Clear();

        reader.Host.MissThenHit("old", First);

        Assert.Empty(cluster.Messages);
    }

    [SkippableFact]
    public async Task A_fill_that_another_nodes_write_overtakes_is_refused()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        var gate = reader.Host.Sql.PauseAfterNextSelect();
        var late = Task.Run(() => reader.Host.Run(First));
        await gate.Reached;

        writer.Host.Save(db => db.Update(new Account { Id = 1, Value = "new" }));
        gate.Open();

        Assert.Equal("old", await late);
        reader.Host.MissThenHit("new", First);
    }

    [SkippableFact]
    public async Task A_nonstrict_writer_does_not_wait_and_a_lost_message_is_made_good_within_its_bound()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        static string Notice(Bank db) => db.Read(CacheStrategy.NonstrictReadWrite);
        reader.Host.MissThenHit("old", Notice);
        reader.HasRedis = false;

        await using var db = writer.Host.Open();
        await db.WriteAsync("new", strategy: CacheStrategy.NonstrictReadWrite);

        Assert.Equal("old", reader.Host.Hit(Notice));
        cluster.Advance(1000);
        Assert.Equal("new", reader.Host.Miss(Notice));
    }

    [SkippableFact]
    public void Nodes_that_spell_the_database_differently_invalidate_each_other()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var alias = new NpgsqlConnectionStringBuilder(cluster.Database.ConnectionString) { Host = "localhost", Username = $"other_{Guid.NewGuid():N}", Pooling = false };
        var (writer, reader) = (cluster.Add<Bank>(), cluster.Add<Bank>(options: options => options.UseNpgsql(alias.ConnectionString)));
        cluster.Settle();
        var createLogin = $"CREATE ROLE {alias.Username} LOGIN IN ROLE pg_read_all_data";
        writer.Host.Run(db => db.Database.ExecuteSqlRaw(createLogin));
        reader.Host.MissThenHit("old", First);

        writer.Host.Save(db => db.Update(new Account { Id = 1, Value = "new" }));

        reader.Host.MissThenHit("new", First);
    }

    [SkippableFact]
    public async Task A_node_whose_cache_is_disabled_never_hits_and_still_tells_the_others()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        using var redis = new RedisServer();
        void Options(BullpenOptions cache) => cache.Redis.ConnectionString = redis.ConnectionString;
        using var reader = new CacheHost<Bank>(cluster.Database, Options, realClock: true);
        using var writer = new CacheHost<Bank>(cluster.Database, cache => { Options(cache); cache.Enabled = false; }, realClock: true);
        await WaitForNodes.Serving(2, First, reader, writer);
        await WaitForNodes.Hits(reader, "old", First);

        writer.Save(db => db.Update(new Account { Id = 1, Value = "new" }));

        Assert.Equal(("new", "new", "new"), (reader.Miss(First), writer.Miss(First), writer.Miss(First)));
    }

    [SkippableFact]
    public async Task Clocks_that_differ_by_minutes_change_nothing()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = (cluster.Add<Bank>(), cluster.Add<Bank>());
        reader.Time.Advance(TimeSpan.FromMinutes(7));
        cluster.Settle();
        reader.Host.MissThenHit("old", First);

        (writer.Time.Skew, reader.Time.Skew) = (TimeSpan.FromMinutes(-20), TimeSpan.FromMinutes(20));
        cluster.Advance(3 * Timing.Lease);

        Assert.Equal("old", reader.Host.Hit(First));
        await using var db = writer.Host.Open();
        Assert.Equal(0, await cluster.StallOf(writer, () => db.WriteAsync("new")));
        reader.Host.MissThenHit("new", First);
    }

    [SkippableFact]
    public void A_huge_write_widens_to_its_table_and_its_message_stays_bounded()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        reader.Host.MissThenHit(null, db => db.Read(CacheStrategy.ReadWrite, 5000));
        reader.Host.MissThenHit("old", First);
        reader.Host.MissThenHit("old", db => db.Read(CacheStrategy.ReadOnly));

        writer.Host.Save(db => db.AddRange(Enumerable.Range(3, 5000).Select(id => new Account { Id = id, Value = "new" })));

        Assert.InRange(cluster.Messages.Max(message => message.Length), 1, 200);
        reader.Host.MissThenHit("new", db => db.Read(CacheStrategy.ReadWrite, 5000));
        reader.Host.MissThenHit("old", First);
        Assert.Equal("old", reader.Host.Hit(db => db.Read(CacheStrategy.ReadOnly)));
    }

    [SkippableFact]
    public void A_message_that_cannot_be_read_empties_the_node()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (_, reader) = cluster.Pair<Bank>();
        reader.Host.MissThenHit("old", First);
        var nextVersion = new Message.Leaving(1).ToBytes();
        nextVersion[0]++;

        reader.Node.Receive(nextVersion);

        reader.Host.MissThenHit("old", First);
    }
}
