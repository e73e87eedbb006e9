using System.Data;
using System.Data.Common;
using Bullpen.Statistics;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Npgsql;

namespace Bullpen.Redis.Tests.Cluster;

/// <summary>Another node's commit locks nothing here, so only a snapshot keeps a split query whole.</summary>
public sealed class SplitQueryTests : IDisposable
{
    private readonly SteppedCluster _cluster = SteppedCluster.On(League.Host(Provider.PostgreSql));

    [SkippableTheory, InlineData(false), InlineData(true)]
    public async Task A_hit_is_whole_while_a_commit_between_its_statements_has_not_been_announced(bool async)
    {
        var landed = new AfterCommit();
        var writer = _cluster.Add<League>(options: options => options.AddInterceptors(landed)).Host;
        var reader = Serving();
        var gate = reader.Sql.PauseAfterNextSelect();
        var reading = Task.Run(() => reader.RunAsync(async db => async ? Text(await Foxes(db).SingleAsync()) : Read(db)));
        await gate.Reached;

        var writing = writer.RunAsync(db =>
        {
            (db.Attach(new Team { Id = 2 }).Entity.Name, db.Attach(new Player { Id = 3 }).Entity.Name) = ("Cubs", "Cub");
            return db.SaveChangesAsync();
        });
        await landed.Gate.Reached;
        gate.Open();
        await reading;

        Assert.Equal("Foxes Three", reader.Hit(Read));
        landed.Gate.Open();
        await writing;
        reader.MissThenHit("Cubs Cub", Read);
    }

    [SkippableFact]
    public void The_caller_finds_no_transaction_between_results_and_a_closed_connection_after_them()
    {
        var host = Serving();
        static IQueryable<Team> All(League db) => db.Teams.OrderBy(t => t.Id).Include(t => t.Players).AsSplitQuery().Cacheable();
        using var db = host.Open();

        foreach (var team in All(db))
        {
            using var transaction = db.Database.BeginTransaction();
            db.Add(new Sponsor { Id = 10 + team.Id, Name = "Inn" });
            db.SaveChanges();
            transaction.Commit();
        }

        Assert.Equal(ConnectionState.Closed, db.Database.GetDbConnection().State);
        Assert.Equal(4, host.Miss(other => other.Sponsors.Count()));
        Assert.Equal([2, 1], host.Hit(other => All(other).AsEnumerable().Select(team => team.Players.Count).ToList()));
    }

    [SkippableTheory, InlineData(false), InlineData(true)]
    public void A_write_from_inside_the_query_commits_by_itself(bool bulk)
    {
        var host = Serving();
        using var db = host.Open();
        string seenByOthers = null;
        db.ChangeTracker.Tracked += (_, tracked) =>
        {
            if (tracked.Entry.Entity is Team)
            {
                db.Add(new Sponsor { Id = 9, Name = "Inn" });
                _ = bulk ? db.Sponsors.ExecuteUpdate(set => set.SetProperty(s => s.Name, "Inn")) : db.SaveChanges();
                seenByOthers = host.Miss(other => other.Sponsors.OrderBy(s => s.Id).Last().Name);
            }
        };

        Assert.Equal(("Foxes Three", "Inn"), (Read(db), seenByOthers));

        AssertNotStored(host);
    }

    [SkippableFact]
    public void In_the_callers_transaction_it_is_not_stored()
    {
        var host = Serving();
        using (var db = host.Open())
        {
            using var transaction = db.Database.BeginTransaction();
            Assert.Equal("Foxes Three", Read(db));
            transaction.Commit();
        }

        AssertNotStored(host);
    }

    [SkippableFact]
    public void A_statement_that_waits_for_a_later_result_is_not_stored()
    {
        var host = Serving();
        host.Save(db => db.Add(new Team { Id = 9, Code = "NEW", Name = "Empty" }));
        static int Sponsors(League db) => db.Teams.OrderByDescending(t => t.Id).Include(t => t.Sponsors).ThenInclude(s => s.Teams).AsSplitQuery().Cacheable()
            .AsEnumerable().Sum(team => team.Sponsors.Count);

        Assert.Equal((2, 2), (host.Miss(Sponsors), host.Miss(Sponsors)));
        Assert.Contains(Reasons.SplitAcrossNodes, host.Cache.GetQueries().Select(query => query.Reason));
    }

    [SkippableFact]
    public void A_result_too_large_to_store_is_still_read_to_its_end()
    {
        var host = Serving(cache => cache.MaxResultRows = 1);
        static int Players(League db) => db.Teams.Include(t => t.Players).AsSplitQuery().Cacheable().AsEnumerable().Sum(team => team.Players.Count);

        Assert.Equal((3, 3), (host.Miss(Players), host.Miss(Players)));
    }

    [SkippableTheory]
    [InlineData(1, "DO $$ BEGIN RAISE serialization_failure; END $$")]
    [InlineData(2, "DO $$ BEGIN RAISE serialization_failure; END $$")]
    [InlineData(1, "SELECT pg_terminate_backend(pg_backend_pid())")]
    [InlineData(2, "SELECT pg_terminate_backend(pg_backend_pid())")]
    public void A_failed_statement_is_retried_and_only_the_first_gets_a_new_snapshot(int statement, string failing)
    {
        var host = Serving(options: options => options.UseNpgsql(npgsql => npgsql.EnableRetryOnFailure(1, TimeSpan.Zero, null)).AddInterceptors(new Replace(statement, failing)));
        using var db = host.Open();

        Assert.Equal("Foxes Three", Read(db));

        Assert.Equal(ConnectionState.Closed, db.Database.GetDbConnection().State);
        Assert.Equal("Foxes Three", statement == 1 ? host.Hit(Read) : host.Miss(Read));
    }

    [SkippableFact]
    public async Task A_cancelled_query_leaves_no_transaction_on_an_open_connection()
    {
        var host = Serving();
        using var cancel = new CancellationTokenSource();
        await using var db = host.Open();
        await db.Database.OpenConnectionAsync();
        var gate = host.Sql.PauseAfterNextSelect();
        var reading = Foxes(db).SingleAsync(cancel.Token);
        await gate.Reached;

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reading);
        await using var command = new NpgsqlCommand("SHOW transaction_isolation", (NpgsqlConnection)db.Database.GetDbConnection());
        Assert.Equal("read committed", await command.ExecuteScalarAsync());
        host.MissThenHit("Foxes Three", Read);
    }

    public void Dispose() => _cluster.Dispose();

    private static IQueryable<Team> Foxes(League db) => db.Teams.Where(t => t.Id == 2).Include(t => t.Players).AsSplitQuery().Cacheable();

    private static string Text(Team team) => $"{team.Name} {team.Players[0].Name}";

    private static string Read(League db) => Text(Foxes(db).Single());

    private static void AssertNotStored(CacheHost<League> host)
    {
        Assert.Contains(Reasons.SplitAcrossNodes, host.Cache.GetQueries().Select(query => query.Reason));
        host.MissThenHit("Foxes Three", Read);
    }

    private CacheHost<League> Serving(Action<BullpenOptions> cache = null, Action<DbContextOptionsBuilder> options = null)
    {
        var node = _cluster.Add<League>(cache, options);
        _cluster.Settle();
        return node.Host;
    }

    private sealed class AfterCommit : DbTransactionInterceptor
    {
        public Gate Gate { get; } = new();

        public override Task TransactionCommittedAsync(DbTransaction transaction, TransactionEndEventData eventData, CancellationToken cancellationToken = default) =>
            Gate.PassAsync(cancellationToken);
    }

    private sealed class Replace(int statement, string sql) : DbCommandInterceptor
    {
        private int _seen;

        public override InterceptionResult<DbDataReader> ReaderExecuting(DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result)
        {
            command.CommandText = ++_seen == statement ? sql : command.CommandText;
            return result;
        }
    }
}
