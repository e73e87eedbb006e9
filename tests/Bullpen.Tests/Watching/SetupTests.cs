using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Watching;

/// <summary>Installing, checking and removing the database's objects.</summary>
public abstract class SetupTests(Provider provider)
{
    private string DropTrigger => provider == Provider.Sqlite ? "DROP TRIGGER bullpen_update_Players" : """DROP TRIGGER bullpen_watch ON "Players" """;

    private string CountObjects => provider == Provider.Sqlite
        ? "SELECT count(*) FROM sqlite_master WHERE name LIKE '%bullpen%'"
        : "SELECT count(*) FROM (SELECT relname FROM pg_class UNION SELECT proname FROM pg_proc UNION SELECT tgname FROM pg_trigger) o(name) WHERE name LIKE '%bullpen%'";

    [SkippableFact]
    public async Task Start_up_names_a_missing_log_and_then_a_missing_trigger()
    {
        using var host = Watch.League(provider, install: false);

        var noLog = await Assert.ThrowsAsync<CacheSetupException>(() => host.StartAsync());
        host.NoHits("Three", Name(3), "bullpen_changes");
        host.Install();
        await host.StartAsync();
        host.Outside(DropTrigger);
        var noTrigger = await Assert.ThrowsAsync<CacheSetupException>(() => host.StartAsync());

        Assert.Matches("WatchDatabase.*Missing.*bullpen_changes.*InstallBullpenAsync", noLog.Message);
        Assert.Matches(@"Changes to (public\.)?Players are not logged", noTrigger.Message);
    }

    [SkippableFact]
    public void A_trigger_that_is_dropped_later_stops_hits_until_it_is_back()
    {
        using var host = Watch.League(provider);
        host.MissThenHit("Three", Name(3));

        host.Seen(DropTrigger);
        host.Seen(RenameThree);

        host.NoHits("New", Name(3), "Players are not logged");
        host.Logged("Error: Reads of database");
        host.Install();
        host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void The_scripts_run_twice_in_the_stock_shell_and_the_removal_leaves_nothing()
    {
        using var host = Watch.League(provider, install: false);
        var (script, removal) = host.Run(db => (db.Database.GenerateWatchScript(), db.Database.GenerateWatchRemovalScript()));

        host.Shell(script + script);
        host.Poll();
        host.MissThenHit("Three", Name(3));
        host.Seen(RenameThree);
        host.MissThenHit("New", Name(3));

        host.Shell(removal + removal);
        host.Seen("""DELETE FROM "Players" WHERE "Id" = 3""");

        Assert.Equal(0L, host.Outside(CountObjects));
        host.NoHits(null, Name(3), "Missing");
    }

    [SkippableFact]
    public void After_a_migration_has_run_the_script_installing_changes_nothing()
    {
        using var host = Watch.League(provider, install: false);
        using var plain = host.OpenPlain();
        var migration = new MigrationBuilder(plain.Database.ProviderName);
        migration.Sql(plain.Database.GenerateWatchScript());
        plain.GetService<IMigrationCommandExecutor>().ExecuteNonQuery(
            plain.GetService<IMigrationsSqlGenerator>().Generate(migration.Operations), plain.GetService<Microsoft.EntityFrameworkCore.Storage.IRelationalConnection>());
        host.Poll();
        host.MissThenHit("Three", Name(3));

        // It takes no lock either, or it would wait for this writer.
        using var writer = host.Database.Connect();
        writer.Execute($"BEGIN; {RenameThree}");
        host.Install();
        writer.Execute("ROLLBACK");

        Assert.Equal("Three", host.Hit(Name(3)));
        Assert.DoesNotContain(host.Log.Take(), line => line.Contains("Installed", StringComparison.Ordinal));
    }

    [SkippableFact]
    public async Task Nodes_that_install_at_once_do_each_table_once()
    {
        using var host = Watch.League(provider, install: false);
        using var second = Node<League>(host.Database);
        using var third = Node<League>(host.Database);
        CacheHost<League>[] nodes = [host, second, third];

        await Task.WhenAll(nodes.Select(node => Task.Run(async () =>
        {
            await using var db = node.Open();
            await db.Database.InstallBullpenAsync();
        })));

        Assert.Equal(4, nodes.SelectMany(node => node.Log.Take()).Select(line => line.Split(" objects for ")).Sum(parts => parts is [_, var rest] ? rest[0] - '0' : 0));
        Assert.All(nodes, node => node.MissThenHit("Three", Name(3)));
    }

    [SkippableFact]
    public async Task Installing_joins_the_callers_transaction()
    {
        using var host = Watch.League(provider, install: false);
        await using (var db = host.Open())
        {
            await using var transaction = await db.Database.BeginTransactionAsync();
            await db.Database.InstallBullpenAsync();
            Assert.NotEqual(0, await db.Database.SqlQueryRaw<long>(CountObjects.Replace("count(*)", "count(*) AS \"Value\"")).SingleAsync());
        }

        Assert.Equal(0L, host.Outside(CountObjects));
    }

    [SkippableFact]
    public async Task A_model_met_later_does_not_hit_until_its_tables_are_watched()
    {
        using var host = Watch.League(provider);
        host.Outside("""ALTER TABLE "Players" ADD "Nickname" text; CREATE TABLE "Parks" ("Id" int PRIMARY KEY, "Name" text); INSERT INTO "Parks" VALUES (1, 'Lawn')""");
        string Read(League _)
        {
            using var later = Later.On(host);
            return later.Set<Park>().Find(1).Name;
        }

        host.NoHits("Lawn", Read, "not caught up");
        host.Poll();
        host.NoHits("Lawn", Read, "Parks are not logged");
        await using (var later = Later.On(host))
        {
            await later.Database.InstallBullpenAsync();
        }

        host.MissThenHit("Lawn", Read);

        // The two models share the triggers on Players, so neither rewrites the other's.
        host.MissThenHit("Three", Name(3));
        host.Install();
        Assert.Equal("Three", host.Hit(Name(3)));
    }

    [SkippableFact]
    public void Changes_marked_before_a_model_was_met_widen_for_the_entries_that_a_tier_may_hold_of_it()
    {
        using var host = Watch.League(provider);
        host.Seen(RenameThree);
        host.MissThenHit("One", Name(1));
        host.MissThenHit("Owls", Owls);
        var earlier = host.Module.Positions;
        using var later = Later.On(host);

        CacheSession.For(later).CurrentScope();
        host.Poll();

        host.MissThenHit("One", Name(1));
        Assert.Equal("Owls", host.Hit(Owls));

        // Also when the marks were an earlier run's, and the model is the first to be met.
        using var next = Node<Later>(host.Database);
        next.Module.Resume(earlier);
        var (stamps, players) = next.Run(db => (CacheSession.For(db).Cache.Stamps, CacheSession.For(db).CurrentScope().Database.Table("Players")));
        next.Poll();
        Assert.NotEqual(0UL, stamps.WrittenAt(players.UnknownRows));
    }

    [SkippableFact]
    public void Triggers_made_for_an_older_model_count_a_new_column_as_changed()
    {
        using var host = Watch.League(provider);
        host.Outside("""ALTER TABLE "Players" ADD "Nickname" text; ALTER TABLE "Players" ADD "MentorId" int""");
        using var newer = Node<Later>(host.Database);
        static int Named(Later db) => db.Set<Rookie>().Cacheable().Count(r => r.Nickname != null);
        var pupils = Reading.Members<Later, Rookie, Rookie>(() => new() { Id = 1 }, r => r.Pupils, r => r.Id).Sync;
        newer.Poll();
        newer.MissThenHit(0, Named);
        newer.MissThenHit("", pupils);

        newer.Seen("""UPDATE "Players" SET "Nickname" = 'Ace', "MentorId" = 1 WHERE "Id" = 3""");

        newer.MissThenHit(1, Named);
        newer.MissThenHit("3", pupils);
    }

    [SkippableFact]
    public void A_recreated_database_empties_the_entries()
    {
        using var host = Watch.League(provider);
        host.MissThenHit("Three", Name(3));
        using var plain = host.OpenPlain();

        plain.Database.EnsureDeleted();
        host.Poll();
        Assert.True(plain.Database.EnsureCreated());
        plain.Add(new Player { Id = 3, Code = "p3", Name = "Other" });
        plain.SaveChanges();
        host.Seen(plain.Database.GenerateWatchScript());

        host.MissThenHit("Other", Name(3));
    }

    public sealed class OnSqlite() : SetupTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : SetupTests(Provider.PostgreSql);

    /// <summary>Another model of the same database: one more table, and other columns of the players.</summary>
    private sealed class Later(DbContextOptions<Later> options) : DbContext(options)
    {
        public static Later On(CacheHost<League> host) =>
            new((DbContextOptions<Later>)host.Database.Use(new DbContextOptionsBuilder<Later>()).AddInterceptors(host.Sql)
                .UseBullpen(host.Services).Options);

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Park>().ToTable("Parks").IsCached();
            var rookie = modelBuilder.Entity<Rookie>().ToTable("Players").IsCached();
            rookie.HasMany(r => r.Pupils).WithOne().HasForeignKey("MentorId");
            rookie.Navigation(r => r.Pupils).IsCached();
        }
    }

    private sealed class Park
    {
        public int Id { get; set; }

        public string Name { get; set; }
    }

    private sealed class Rookie
    {
        public int Id { get; set; }

        public string? Nickname { get; set; }

        public List<Rookie> Pupils { get; set; } = [];
    }
}
