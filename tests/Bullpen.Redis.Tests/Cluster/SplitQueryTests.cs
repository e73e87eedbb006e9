using System.Data;
using System.Data.Common;
using Bullpen.Contracts;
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

    [SkippableFact]
    public void A_handler_that_runs_as_an_entity_is_tracked_may_commit_a_transaction_of_its_own()
    {
        var host = Serving();
        using var db = host.Open();
        var seenByOthers = 0;
        db.ChangeTracker.Tracked += (_, tracked) =>
        {
            if (tracked.Entry.Entity is Team)
            {
                using var transaction = db.Database.BeginTransaction();
                db.Add(new Sponsor { Id = 9, Name = "Inn" });
                db.SaveChanges();
                transaction.Commit();
                seenByOthers = host.Miss(other => other.Sponsors.Count());
            }
        };

        Assert.Equal(("Foxes Three", 3), (Read(db), seenByOthers));
        Assert.Equal("Foxes Three", host.Hit(Read));
    }

    [SkippableFact]
    public async Task A_second_query_on_the_busy_context_is_refused_and_leaves_the_first_alone()
    {
        var host = Serving();
        await using var db = host.Open();
        var gate = host.Sql.PauseAfterNextSelect();
        var first = Foxes(db).SingleAsync();
        await gate.Reached;

        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(() => db.Sponsors.Cacheable().ToListAsync());
        gate.Open();

        Assert.Contains("A second operation", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(("Foxes Three", ConnectionState.Closed), (Text(await first), db.Database.GetDbConnection().State));
        Assert.Equal("Foxes Three", host.Hit(Read));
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

        Assert.Contains(Reasons.SplitAcrossNodes, host.Cache.GetQueries().Select(query => query.Reason));
        host.MissThenHit("Foxes Three", Read);
    }

    [SkippableTheory]
    [InlineData(new[] { 9, 2 }, 1, 3)]
    [InlineData(new[] { 9 }, 0, 3)]
    [InlineData(new[] { 8 }, 0, 1)]
    public async Task Statements_that_EF_asks_for_late_or_never_leave_a_whole_entry_and_a_closed_connection(int[] teams, int sponsors, int statements)
    {
        var host = Serving();
        host.Save(db => db.Add(new Team { Id = 9, Code = "NEW", Name = "Empty" }));
        IQueryable<Team> Nested(League db) => db.Teams.Where(t => teams.Contains(t.Id)).OrderByDescending(t => t.Id).Include(t => t.Sponsors).ThenInclude(s => s.Teams).AsSplitQuery().Cacheable();
        var before = host.Sql.Statements.Count;
        await using var db = host.Open();

        Assert.Equal(sponsors, (await Nested(db).ToListAsync()).Sum(team => team.Sponsors.Count));

        Assert.Equal((statements, ConnectionState.Closed), (host.Sql.Statements.Count - before, db.Database.GetDbConnection().State));
        Assert.Equal(sponsors, host.Hit(other => Nested(other).AsEnumerable().Sum(team => team.Sponsors.Count)));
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
    public void After_a_failed_statement_EF_retries_them_all_in_a_new_snapshot(int statement, string failing)
    {
        var host = Serving(options: options => options.UseNpgsql(npgsql => npgsql.EnableRetryOnFailure(1, TimeSpan.Zero, null)).AddInterceptors(new Replace(statement, failing)));
        using var db = host.Open();

        Assert.Equal("Foxes Three", Read(db));

        Assert.Equal(ConnectionState.Closed, db.Database.GetDbConnection().State);
        Assert.Equal("Foxes Three", host.Hit(Read));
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
