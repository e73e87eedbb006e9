using System.Data.Common;
using Bullpen.Databases.PostgreSql;
using Bullpen.Tests.Watching;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Npgsql;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Databases;

public sealed class PostgreSqlTests
{
    private const string RenameOne = """UPDATE "Players" SET "Name" = 'Uno' WHERE "Id" = 1""";
    private const string AnHourPasses = "UPDATE bullpen_pruning SET marked_at = marked_at - interval '61 minutes'";
    private const string Entries = "SELECT count(*) FROM bullpen_changes";

    [SkippableFact]
    public void A_transaction_that_wrote_first_and_commits_last_is_not_missed_even_across_prunings()
    {
        using var host = Watch.League(Provider.PostgreSql);
        using var slow = host.Database.Connect();
        host.MissThenHit("Three", Name(3));
        host.MissThenHit("Owls", Owls);
        slow.Execute($"BEGIN; {RenameThree}");

        host.Seen($"{RenameOne}; {AnHourPasses}");
        host.Seen(AnHourPasses);
        host.Poll();
        Assert.Equal((0L, "Three"), (host.Outside(Entries), host.Hit(Name(3))));
        host.MissThenHit("Uno", Name(1));
        slow.Execute("COMMIT");
        host.Poll();

        host.MissThenHit("New", Name(3));
        Assert.Equal(("Uno", "Owls"), (host.Hit(Name(1)), host.Hit(Owls)));
    }

    [SkippableFact]
    public void A_full_log_takes_no_more_and_hits_wait_for_the_transactions_that_it_left_out()
    {
        using var host = Watch.League(Provider.PostgreSql);
        using var slow = host.Database.Connect();
        host.MissThenHit("Three", Name(3));
        host.MissThenHit("One", Name(1));
        host.Outside($"SELECT setval('bullpen_entries', {PostgreSqlWatchScript.MaxEntries - 1})");

        host.Outside($"""UPDATE "Teams" SET "Name" = 'All'; {RenameOne}""");
        slow.Execute($"BEGIN; {RenameThree}");
        Assert.Equal(1L, host.Outside(Entries));
        host.Poll();
        host.Poll();
        host.NoHits("Uno", Name(1), "still open");
        host.Logged("Its log was full");
        slow.Execute("COMMIT");
        host.Poll();

        host.MissThenHit("New", Name(3));
        host.MissThenHit("Uno", Name(1));
        host.Seen("""DELETE FROM "Players" WHERE "Id" = 1""");
        host.MissThenHit(null, Name(1));
        Assert.Equal("New", host.Hit(Name(3)));
    }

    [SkippableFact]
    public void A_bulk_statement_logs_one_entry_and_a_savepoint_takes_that_back_with_it()
    {
        using var host = Watch.League(Provider.PostgreSql);
        host.MissThenHit("One", Name(1));
        host.MissThenHit("Three", Name(3));

        host.Seen($"BEGIN; SAVEPOINT s; {AddPlayers(1000)}; ROLLBACK TO s; {RenameThree}; COMMIT");
        host.MissThenHit("New", Name(3));
        Assert.Equal("One", host.Hit(Name(1)));

        host.Seen($"BEGIN; {AddPlayers(1000)}; {RenameOne}; COMMIT");
        host.MissThenHit("Uno", Name(1));
        Assert.Equal(2L, host.Outside(Entries));
    }

    [SkippableFact]
    public void Serializable_writers_neither_wait_nor_conflict_over_the_log()
    {
        using var host = Watch.League(Provider.PostgreSql);
        using var first = host.Database.Connect();
        using var second = host.Database.Connect();
        const string Begin = "BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL lock_timeout = 1";
        host.MissThenHit(3, Count);

        first.Execute($"""{Begin}; INSERT INTO "Players" VALUES (4, 'p4', 'Four', 0, NULL)""");
        second.Execute($"""{Begin}; INSERT INTO "Players" VALUES (5, 'p5', 'Five', 0, NULL)""");
        first.Execute("""INSERT INTO "Players" VALUES (6, 'p6', 'Six', 0, NULL)""");
        Assert.Equal(0L, first.Execute("SELECT count(*) FROM pg_locks WHERE mode = 'SIReadLock' AND pid = pg_backend_pid()"));
        second.Execute("COMMIT");
        first.Execute("COMMIT");
        host.Poll();

        host.MissThenHit(6, Count);
    }

    [SkippableFact]
    public void Copy_merge_and_a_replicating_session_are_seen()
    {
        using var host = Watch.League(Provider.PostgreSql);
        host.MissThenHit("3", Roster(2));
        host.MissThenHit("One", Name(1));
        host.MissThenHit("Owls", Owls);

        host.Shell("""
            SET session_replication_role = replica;
            COPY "Players" FROM STDIN (FORMAT csv);
            4,p4,Four,0,2
            \.
            MERGE INTO "Teams" USING (VALUES (1)) v(id) ON "Id" = id WHEN MATCHED THEN UPDATE SET "Name" = 'New';
            """);
        host.Poll();

        host.MissThenHit("3 4", Roster(2));
        host.MissThenHit("New", Owls);
        Assert.Equal("One", host.Hit(Name(1)));
    }

    [SkippableTheory]
    [InlineData($"""ALTER TABLE "Players" DISABLE TRIGGER bullpen_watch; {RenameThree}; ALTER TABLE "Players" ENABLE ALWAYS TRIGGER bullpen_watch""")]
    [InlineData("""ALTER TABLE "Players" ALTER "Name" TYPE varchar(9) USING 'New'""")]
    [InlineData("""ALTER TABLE "Players" RENAME "Name" TO old; ALTER TABLE "Players" RENAME next TO "Name" """)]
    public void A_change_that_fires_no_trigger_between_two_polls_empties_its_table(string sql)
    {
        using var host = Watch.League(Provider.PostgreSql);
        host.Seen("""ALTER TABLE "Players" ADD next text DEFAULT 'New'""");
        host.MissThenHit("Three", Name(3));
        host.MissThenHit("Owls", Owls);

        host.Seen(sql);

        host.MissThenHit("New", Name(3));
        Assert.Equal("Owls", host.Hit(Owls));
    }

    [SkippableFact]
    public void Partitions_are_watched_as_they_come_and_go()
    {
        using var host = Watch.League(Provider.PostgreSql, install: false);
        host.Outside("""
            ALTER TABLE "Players" RENAME TO low;
            CREATE TABLE "Players" (LIKE low) PARTITION BY RANGE ("Id");
            ALTER TABLE "Players" ATTACH PARTITION low FOR VALUES FROM (1) TO (10)
            """);
        host.Install();
        host.Seen("""CREATE TABLE high PARTITION OF "Players" FOR VALUES FROM (10) TO (20); INSERT INTO high VALUES (10, 'p10', 'Ten', 0, 2)""");
        host.MissThenHit("Ten", Name(10));
        host.MissThenHit("One", Name(1));

        host.Seen("UPDATE high SET \"Name\" = 'New'");
        host.MissThenHit("New", Name(10));
        Assert.Equal("One", host.Hit(Name(1)));

        host.Seen("TRUNCATE high");
        host.MissThenHit(null, Name(10));
        host.MissThenHit("One", Name(1));

        host.Seen("""ALTER TABLE "Players" DETACH PARTITION low""");
        host.MissThenHit(null, Name(1));
    }

    [SkippableFact]
    public async Task A_writer_needs_no_rights_on_the_log_and_a_watcher_is_told_which_it_lacks()
    {
        using var host = Watch.League(Provider.PostgreSql, install: false);
        var login = new NpgsqlConnectionStringBuilder(host.Database.ConnectionString) { Pooling = false };
        login.Username = $"{login.Database}_user";
        host.Outside($"""CREATE ROLE {login.Username} LOGIN; GRANT SELECT, UPDATE ON "Players" TO {login.Username}; ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC""");
        using var node = Node<League>(host.Database, options => options.UseNpgsql(login.ToString()));
        var mayNotInstall = Assert.IsType<CacheSetupException>(Assert.Throws<AggregateException>(() => node.Install()).InnerException);
        host.Install();
        host.MissThenHit("Three", Name(3));

        host.Seen($"SET LOCAL ROLE {login.Username}; {RenameThree}");

        host.MissThenHit("New", Name(3));
        Assert.Contains("GenerateWatchScript", mayNotInstall.Message, StringComparison.Ordinal);
        Assert.Contains("SELECT on public.bullpen_changes", (await Assert.ThrowsAsync<CacheSetupException>(() => node.StartAsync())).Message, StringComparison.Ordinal);

        // The script's own advice is enough, also for pruning.
        var grant = host.Run(db => db.Database.GenerateWatchScript()).Split('\n').First(line => line.Contains("its_role", StringComparison.Ordinal));
        host.Outside(grant.TrimStart('-').Replace("its_role", login.Username));
        node.Install();
        node.Seen(AnHourPasses);
        node.Seen(AnHourPasses);
        node.MissThenHit("New", Name(3));
        Assert.Equal(0L, host.Outside(Entries));
    }

    [SkippableFact]
    public void A_writer_goes_on_when_someone_drops_the_log()
    {
        using var host = Watch.League(Provider.PostgreSql);
        host.MissThenHit("Three", Name(3));

        host.Seen($"{RenameOne}; DROP TABLE bullpen_changes; {RenameThree}");

        host.NoHits("New", Name(3), "Missing: public.bullpen_changes");
        host.Install();
        host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void A_tenants_table_in_another_schema_is_trusted_only_with_a_trigger()
    {
        using var host = Watch.League(Provider.PostgreSql);
        host.Outside("""CREATE SCHEMA acme; CREATE TABLE acme."Players" AS TABLE "Players" """);
        using var node = Node<League>(host.Database, options => options.AddInterceptors(new SearchPath("acme")), context => context.Tenant = _ => "acme");
        node.Poll();
        node.MissThenHit("Three", Name(3));

        node.Seen("""UPDATE acme."Players" SET "Name" = 'New'""");
        node.MissThenHit("New", Name(3));

        node.Install();
        node.MissThenHit("New", Name(1));
        node.MissThenHit("New", Name(3));
        node.Seen("""UPDATE acme."Players" SET "Name" = 'Uno' WHERE "Id" = 1""");
        node.MissThenHit("Uno", Name(1));
        Assert.Equal("New", node.Hit(Name(3)));
    }

    [SkippableFact]
    public void A_table_that_only_an_interceptors_search_path_shows_is_not_trusted()
    {
        using var host = Watch.League(Provider.PostgreSql);
        host.Outside("""CREATE SCHEMA app; DROP TRIGGER bullpen_watch ON "Players"; ALTER TABLE "Players" SET SCHEMA app""");
        using var node = Node<League>(host.Database, options => options.AddInterceptors(new SearchPath("app")));
        node.Poll();
        node.MissThenHit("Three", Name(3));

        node.Seen("""UPDATE app."Players" SET "Name" = 'New'""");

        node.MissThenHit("New", Name(3));
        node.Logged("Players in database");
    }

    private sealed class SearchPath(string schema) : DbConnectionInterceptor
    {
        public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData) =>
            connection.Execute($"SET search_path = {schema}");

        public override Task ConnectionOpenedAsync(
            DbConnection connection, ConnectionEndEventData eventData, CancellationToken cancellationToken = default)
        {
            ConnectionOpened(connection, eventData);
            return Task.CompletedTask;
        }
    }
}
