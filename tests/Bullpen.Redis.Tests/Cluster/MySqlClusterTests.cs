using Bullpen.Redis.Cluster;
using Bullpen.Redis.Membership;
using Microsoft.EntityFrameworkCore.Storage;
using MySql.Data.MySqlClient;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests.Cluster;

public sealed class MySqlClusterTests : IDisposable
{
    private readonly SteppedCluster _cluster = SteppedCluster.On(Host(Provider.MySql));

    public void Dispose() => _cluster.Dispose();

    [SkippableFact]
    public async Task Nodes_on_a_real_Redis_keep_each_other_fresh()
    {
        using var redis = new RedisServer();
        void Options(BullpenOptions cache) => cache.Redis.ConnectionString = redis.ConnectionString;
        using var reader = new CacheHost<Bank>(_cluster.Database, Options, realClock: true);
        using var writer = new CacheHost<Bank>(_cluster.Database, Options, realClock: true);
        await WaitForNodes.Serving(2, First, reader, writer);
        await WaitForNodes.Hits(reader, "old", First);

        writer.Save(db => db.Update(new Account { Id = 1, Value = "new" }));

        Assert.Equal("new", reader.Miss(First));
    }

    [SkippableFact]
    public async Task Every_way_to_commit_waits_for_a_node_that_hears_nothing()
    {
        Func<Bank, string, Task> InTransaction(Func<Bank, IDbContextTransaction, Task> commit) => async (db, value) =>
        {
            var transaction = await db.Database.BeginTransactionAsync();
            await db.WriteAsync(value);
            await commit(db, transaction);
        };
        var ways = new Dictionary<string, Func<Bank, string, Task>>
        {
            ["save"] = (db, value) => db.WriteAsync(value),
            ["transaction"] = InTransaction((_, transaction) => transaction.CommitAsync()),
            ["driver's commit"] = InTransaction((_, transaction) => transaction.GetDbTransaction().CommitAsync()),
            ["implicit commit"] = InTransaction((db, _) => db.Database.ExecuteSqlRawAsync("TRUNCATE TABLE Unmarked")),
        };
        var (writer, reader) = _cluster.Pair<Bank>();

        foreach (var (way, write) in ways)
        {
            reader.Host.Run(First);
            reader.Host.Hit(First);
            reader.HasRedis = false;
            await using (var db = writer.Host.Open())
            {
                Assert.InRange(await _cluster.StallOf(writer, () => write(db, way)), Timing.Lease, 3000);
                Assert.Equal(way, reader.Host.Miss(First));
            }

            reader.HasRedis = true;
            _cluster.Settle();
        }
    }

    [SkippableFact]
    public async Task A_paused_nodes_open_transaction_keeps_its_row_and_its_hold_until_it_commits()
    {
        var (writer, reader) = _cluster.Pair<Bank>();
        await using var db = writer.Host.Open();
        await db.Database.OpenConnectionAsync();
        await using var transaction = await db.Database.GetDbConnection().BeginTransactionAsync();
        await db.Database.UseTransactionAsync(transaction);
        await _cluster.StallOf(writer, () => db.WriteAsync("new"));
        writer.IsRunning = false;

        _cluster.Advance(10_000);
        Assert.Equal(("old", "old", 2), (reader.Host.Miss(First), reader.Host.Miss(First), reader.DescribeNodes().Count));
        await transaction.CommitAsync();

        Assert.Equal("new", reader.Host.Miss(First));
        _cluster.Settle();
        reader.Host.MissThenHit("new", First);
        Assert.Single(reader.DescribeNodes());
    }

    [SkippableTheory]
    [InlineData(7)]
    [InlineData(long.MinValue)]
    public void A_row_that_has_renewed_is_not_deleted_and_a_late_write_does_not_undo_a_later_one(long id)
    {
        using var table = new MembershipTable(_cluster.Dialect, _cluster.Connect);
        table.Renew(new NodeRow(id, @"\'; --", 2, NodeMode.Serving, [5]));

        var row = Assert.Single(table.Renew(new NodeRow(id, @"\'; --", 1, NodeMode.Serving, [])));

        Assert.Equal((@"\'; --", 2, 5UL), (row.Name, row.Beat, row.Holds.Single()));
        Assert.Equal((false, true), (table.TryDelete(id, 1), table.TryDelete(id, 2)));
    }

    [SkippableFact]
    public async Task Installing_again_waits_for_no_fence()
    {
        await using var fenced = _cluster.Connect();
        await fenced.OpenAsync();
        await using var transaction = await fenced.BeginTransactionAsync();
        await MySqlHelper.ExecuteScalarAsync((MySqlConnection)fenced, _cluster.Dialect.Fence(7));
        using var table = new MembershipTable(_cluster.Dialect, _cluster.Connect);

        table.Install();

        table.Check();
    }

    [SkippableTheory]
    [InlineData("DROP TABLE bullpen_nodes", "", true)]
    [InlineData("DROP TABLE bullpen_fences", "", true)]
    [InlineData("DO 0", ";Database=missing", true)]
    [InlineData("DO 0", ";User Id=nobody;AllowPublicKeyRetrieval=true", false)]
    public void A_missing_table_is_told_from_a_refused_login(string sql, string settings, bool isMissing)
    {
        MySqlHelper.ExecuteNonQuery(_cluster.Database.ConnectionString, sql);
        using var table = new MembershipTable(_cluster.Dialect, () => new MySqlConnection(_cluster.Database.ConnectionString + settings));

        var error = Assert.Throws<MySqlException>(table.Check);

        Assert.Equal((isMissing, !isMissing), (_cluster.Dialect.IsMissing(error, wasReached: false), _cluster.Dialect.IsRefusal(error)));
    }

    [SkippableFact]
    public void A_split_query_is_stored_from_one_snapshot()
    {
        using var cluster = SteppedCluster.On(League.Host(Provider.MySql));
        var (writer, reader) = cluster.Pair<League>();
        static int Players(League db) =>
            db.Teams.Include(team => team.Players).AsSplitQuery().Cacheable().ToList().Sum(team => team.Players.Count);
        reader.Host.MissThenHit(3, Players);

        writer.Host.Save(db => db.Remove(new Player { Id = 1 }));

        reader.Host.MissThenHit(2, Players);
    }
}
