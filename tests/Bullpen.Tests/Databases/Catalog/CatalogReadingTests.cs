using System.Data.Common;
using Bullpen.Databases;
using Bullpen.Runtime;
using Bullpen.Tests.Storage;
using Bullpen.Tests.Watching;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Databases.Catalog.Legacy;
using static Bullpen.Tests.Databases.Catalog.LegacyDatabase;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>When the catalog is read, and on which connection.</summary>
public abstract class CatalogReadingTests(Provider provider)
{
    private string BumpsB => Trigger(provider, "bump", "AFTER UPDATE ON a", "UPDATE b SET val = val + 1");

    [SkippableFact]
    public void The_application_sees_one_statement_and_one_connection_and_then_none()
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start();

        host.MissThenHit("10 20 30", Values("b"));

        Assert.Equal((1, 1, 1L), (host.Sql.Statements.Count, host.Sql.ConnectionsOpened, host.Cache.GetStatistics().StatementCount));
        AssertFollows(host);
    }

    [SkippableTheory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void DDL_through_EF_is_followed_at_once(bool declaresWrites, bool inTransaction)
    {
        using var database = new LegacyDatabase(provider);
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("b"));

        using (var db = host.Open())
        using (var transaction = inTransaction ? db.Database.BeginTransaction() : null)
        using (declaresWrites ? db.Database.DeclareWrites() : null)
        {
            db.Database.ExecuteSqlRaw(BumpsB);
            Assert.Equal("10 20 30", host.Miss(Values("b")));
            transaction?.Commit();
        }

        host.Run(Values("b"));
        AssertFollows(host);
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task DDL_from_outside_is_followed_after_a_minute_or_EvictAll(bool evicts)
    {
        using var database = new LegacyDatabase(provider);
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("b"));
        database.Execute(BumpsB);

        if (evicts)
        {
            host.Cache.EvictAll();
        }
        else
        {
            host.Time.Advance(CatalogStore.CheckInterval);
            await host.Log.UntilAsync("has changed");
        }

        host.MissThenHit("10 20 30", Values("b"));
        AssertFollows(host);
    }

    [SkippableFact]
    public async Task A_check_that_finds_nothing_that_matters_keeps_every_entry()
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("b"));

        await StoreOf(host).CheckAllAsync();
        Assert.Equal("10 20 30", host.Hit(Values("b")));
        database.Execute("CREATE INDEX by_val ON b (val); ALTER TABLE c ADD note text; CREATE TABLE gone (n int); DROP TABLE gone");
        await StoreOf(host).CheckAllAsync();

        Assert.Equal("10 20 30", host.Hit(Values("b")));
    }

    [SkippableFact]
    public async Task A_fill_that_was_under_way_as_the_catalog_changed_is_refused()
    {
        using var database = new LegacyDatabase(provider, provider == Provider.Sqlite ? "PRAGMA journal_mode = WAL" : "");
        var host = database.Start();
        host.Miss(Values("c"));
        var gate = host.Sql.PauseAfterNextSelect();
        var reading = Task.Run(() => host.Run(Values("b")));
        await gate.Reached;

        database.Execute(BumpsB);
        await StoreOf(host).CheckAllAsync();
        gate.Open();
        await reading;

        host.MissThenHit("10 20 30", Values("b"));
    }

    [SkippableFact]
    public async Task Many_first_reads_at_once_all_fill()
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start();

        await Task.WhenAll(Enumerable.Range(1, 12).Select(id => Task.Run(() => host.RunAsync(db => db["b"].FindAsync(id).AsTask()))));

        Assert.Equal(["3:30:3:0", ""], [host.Hit(Find("b", 3)), host.Hit(Find("b", 12))]);
    }

    [SkippableFact]
    public void Databases_with_one_schema_share_one_catalog_and_each_tenant_gets_its_own_databases()
    {
        using var first = new LegacyDatabase(provider, BumpsB);
        using var second = new LegacyDatabase(provider, BumpsB);
        using var third = new LegacyDatabase(provider);
        var router = new Router(new() { ["1"] = first, ["2"] = second, ["3"] = third });
        var host =
            third.Start<Legacy>(context: cache => cache.Tenant = db => ((Legacy)db).Tenant, options: ef => ef.AddInterceptors(router));
        static Func<Legacy, string> Of(string tenant) => db =>
        {
            db.Tenant = tenant;
            return Values("b")(db);
        };
        Array.ForEach(["3", "1", "2"], tenant => host.MissThenHit("10 20 30", Of(tenant)));

        using (var db = host.Open())
        {
            db.Tenant = "2";
            db.Database.OpenConnection();
            db["a"].Where(item => item.Id == 1).ExecuteUpdate(set => set.SetProperty(item => item.Val, 0));
        }

        host.MissThenHit("11 21 31", Of("2"));
        Assert.Equal("10 20 30", host.Hit(Of("1")));
        Assert.Equal((3, 2), (StoreOf(host).LastViews.Count(), StoreOf(host).LastViews.DistinctBy(view => view.Catalog).Count()));
    }

    private static void AssertFollows(CacheHost<Legacy> host)
    {
        Assert.Equal("10 20 30", host.Hit(Values("b")));
        host.Save(db => db["a"].Attach(new Row { Id = 1 }).Entity.Val = 5);
        host.MissThenHit("11 21 31", Values("b"));
    }

    public sealed class OnSqlite() : CatalogReadingTests(Provider.Sqlite)
    {
        [Fact]
        public void A_database_in_memory_is_read_on_its_one_connection_and_checked_by_a_later_miss()
        {
            using var unused = new LegacyDatabase(Provider.Sqlite);
            using var connection = new SqliteConnection("Data Source=:memory:");
            connection.Open();
            connection.Execute(string.Concat(Tables.Select(name => Table(name))) + BumpsB);
            var host = unused.Start<Legacy>(options: options => options.UseSqlite(connection));
            host.Miss(Values("b"));
            AssertFollows(host);
            host.MissThenHit("10 20 30", Values("c"));

            connection.Execute(Trigger(Provider.Sqlite, "later", "AFTER UPDATE ON a", "DELETE FROM c"));
            host.Save(db => db["a"].Attach(new Row { Id = 1 }).Entity.Val = 6);
            host.Time.Advance(3 * CatalogStore.CheckInterval);
            host.Miss(Values("d"));

            host.MissThenHit("", Values("c"));
        }

        [Fact]
        public void A_file_that_is_made_again_in_as_many_steps_is_read_again()
        {
            using var database = new LegacyDatabase(Provider.Sqlite, Trigger(Provider.Sqlite, "bump", "AFTER UPDATE ON a", "SELECT 1"));
            var host = database.Start();
            host.Miss(Values("b"));

            host.Run(db => db.Database.EnsureDeleted());
            var schema = string.Concat(Tables.Select(name => Table(name))) + BumpsB;
            host.Run(db => db.Database.ExecuteSqlRaw(schema));

            host.Miss(Values("b"));
            AssertFollows(host);
        }

        [Fact]
        public async Task A_check_does_not_make_a_deleted_file_again()
        {
            using var database = new LegacyDatabase(Provider.Sqlite);
            var host = database.Start(settings: "Pooling=False");
            host.Miss(Values("b"));
            var file = new SqliteConnectionStringBuilder(database.Database.ConnectionString).DataSource;
            File.Delete(file);

            await StoreOf(host).CheckAllAsync();

            Assert.False(File.Exists(file));
        }

        [Fact]
        public void The_shelf_drops_the_least_recently_used_catalog_past_its_bound()
        {
            static DatabaseCatalog Of(string table) => new(new CatalogBuilder { Relations = { new(null, table, RelationKind.Table) } });
            var shelf = new CatalogShelf(2 * Of("a").EstimatedBytes);
            var first = shelf.Hold(Of("a"), now: 1);
            var second = shelf.Hold(Of("b"), now: 2);
            Assert.Same(first, shelf.Hold(Of("a"), now: 3));

            shelf.Hold(Of("c"), now: 4);

            Assert.Equal((false, true, 2 * Of("a").EstimatedBytes), (first.Catalog is null, second.Catalog is null, shelf.Bytes));
        }

        [Fact]
        public void A_database_that_is_forgotten_for_room_loses_its_entries()
        {
            using var database = new LegacyDatabase(Provider.Sqlite, BumpsB);
            var host = database.Start();
            host.Miss(Values("b"));
            host.Time.Advance(TimeSpan.FromSeconds(1));
            var other = new Bullpen.Coherence.DatabaseCells(new Bullpen.Coherence.Stamps(), "other", null);

            for (var i = 0; i < 2 * CatalogStore.MaxSlots; i++)
            {
                StoreOf(host).SlotOf(new Bullpen.Storage.Scope(0, $"{i}", other, null), DatabaseProfiles.Sqlite);
            }

            Assert.InRange(StoreOf(host).Slots.Count, 1, CatalogStore.MaxSlots);
            host.Miss(Values("b"));
            AssertFollows(host);
        }
    }

    public sealed class OnPostgreSql() : CatalogReadingTests(Provider.PostgreSql)
    {
        [SkippableTheory]
        [InlineData(false, false)]
        [InlineData(true, false)]
        [InlineData(false, true)]
        [InlineData(true, true)]
        public void A_pool_of_one_is_enough_and_a_first_read_leaves_its_transaction_as_it_was(bool inTransaction, bool hasTier)
        {
            using var database = new LegacyDatabase(Provider.PostgreSql, BumpsB);
            var host = database.Start(settings: "Maximum Pool Size=1");
            _ = hasTier ? LocalSharedTier.AttachTo(host.Services) : null;

            using (var db = host.Open())
            using (var transaction = inTransaction ? db.Database.BeginTransaction() : null)
            {
                Assert.Equal("10 20 30", Values("b")(db));
                transaction?.Commit();
            }

            AssertFollows(host);
        }

        [SkippableFact]
        public async Task It_is_read_without_a_blocking_call_under_multiplexing()
        {
            using var database = new LegacyDatabase(Provider.PostgreSql, BumpsB);
            var host = database.Start(settings: "Multiplexing=true");
            static Task<int> Sum(Legacy db) => db["b"].SumAsync(item => item.Val);
            Assert.Equal((60, 60), (await host.MissAsync(Sum), await host.HitAsync(Sum)));
            await StoreOf(host).CheckAllAsync();

            await host.RunAsync(db => db["a"].Where(item => item.Id == 1).ExecuteUpdateAsync(set => set.SetProperty(item => item.Val, 0)));

            Assert.Equal((63, 63), (await host.MissAsync(Sum), await host.HitAsync(Sum)));
            Assert.DoesNotContain(host.Log.Messages, line => line.Contains("catalog", StringComparison.Ordinal));
        }

        [SkippableFact]
        public void While_reading_it_fails_nothing_is_stored_and_no_query_fails()
        {
            using var database = new LegacyDatabase(Provider.PostgreSql, BumpsB);
            var host = database.Start(settings: "Options=-c lock_timeout=1");
            host.Run(db => db["a"].NotCacheable().Count());
            using (var blocker = database.Database.Connect())
            {
                blocker.Execute("BEGIN; LOCK pg_catalog.pg_policy");
                for (var i = 0; i < 3; i++)
                {
                    IsRefused(host, "10 20 30", Values("b"), "could not be read again yet");
                }

                blocker.Execute("ROLLBACK");
            }

            Assert.Contains("keeps failing", Assert.Single(Warnings(host)), StringComparison.Ordinal);
            host.Time.Advance(CatalogStore.CheckInterval / 2);
            host.Miss(Values("b"));
            AssertFollows(host);
        }

        [SkippableFact]
        public void A_renamed_column_is_followed_under_its_new_name()
        {
            using var database = new LegacyDatabase(Provider.PostgreSql, $"""
                ALTER TABLE a RENAME val TO former;
                {Trigger(Provider.PostgreSql, "bump", "AFTER UPDATE OF former ON a", "UPDATE b SET val = val + 1")}
                """);
            var host = database.Start();
            host.Miss(Values("b"));

            host.Run(db => db.Database.ExecuteSqlRaw("ALTER TABLE a RENAME former TO val"));

            host.Miss(Values("b"));
            AssertFollows(host);
        }

        [SkippableFact]
        public void TRUNCATE_with_CASCADE_reaches_past_its_declared_table()
        {
            using var database = new LegacyDatabase(Provider.PostgreSql, Table("b", "FOREIGN KEY (link) REFERENCES a"));
            var host = database.Start();
            host.MissThenHit("10 20 30", Values("b"));

            using (var db = host.Open())
            using (db.Database.DeclareWrites("a"))
            {
                db.Database.ExecuteSqlRaw("TRUNCATE a CASCADE");
            }

            host.MissThenHit("", Values("b"));
        }

        [SkippableFact]
        public void It_waits_for_no_lock_that_a_migration_holds()
        {
            using var database = new LegacyDatabase(
                Provider.PostgreSql, BumpsB + "CREATE VIEW v AS SELECT * FROM c; CREATE POLICY p ON c USING (true); ALTER TABLE c ENABLE ROW LEVEL SECURITY");
            using var migration = database.Database.Connect();
            migration.Execute("BEGIN; LOCK c, v");
            var host = database.Start(settings: "Options=-c lock_timeout=1");

            host.MissThenHit("10 20 30", Values("b"));
        }

        [SkippableFact]
        public void A_trigger_in_any_schema_counts_for_the_tables_of_its_name()
        {
            using var database = new LegacyDatabase(
                Provider.PostgreSql, $"CREATE SCHEMA tenant; SET search_path = tenant; {Table("a")} {Table("b")} {BumpsB}");
            var host = database.Start(settings: "Search Path=tenant,public");

            host.Miss(Values("b"));

            AssertFollows(host);
        }
    }

    private sealed class Router(Dictionary<string, LegacyDatabase> databases) : DbConnectionInterceptor
    {
        public override InterceptionResult ConnectionOpening(
            DbConnection connection, ConnectionEventData eventData, InterceptionResult result)
        {
            connection.ConnectionString = databases[((Legacy)eventData.Context).Tenant].Database.ConnectionString;
            return result;
        }
    }
}
