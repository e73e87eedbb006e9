using Bullpen.Runtime;
using Bullpen.Tests.Storage;
using Microsoft.Extensions.DependencyInjection;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Watching;

/// <summary>Tables that no entity maps, and mapped ones that can have no trigger.</summary>
public abstract class DeclaredTableTests(Provider provider)
{
    private const string Schema = """
        CREATE TABLE "Runs" ("Id" int PRIMARY KEY, "Value" int);
        CREATE TABLE "Hits" ("Id" int PRIMARY KEY, "Value" int);
        INSERT INTO "Runs" VALUES (1, 1);
        INSERT INTO "Hits" VALUES (1, 1);
        CREATE VIEW "Totals" AS SELECT * FROM "Runs";
        CREATE VIEW "Disguised" AS SELECT * FROM "Hits";
        """;

    [SkippableTheory, InlineData(true), InlineData(false)]
    public void A_table_under_a_view_is_watched(bool byScript)
    {
        // SQLite's script cannot ask whether a mapped table is really a view.
        using var host = Host<Scores>(provider, install: !byScript, provider == Provider.Sqlite ? Schema.Replace("VIEW \"Disguised", "TABLE \"Disguised") : Schema);
        static int Total(Scores db) => db.Set<Total>().Cacheable().Single().Value;
        host.Seen(byScript ? host.Run(db => db.Database.GenerateWatchScript()) : "SELECT 1");
        host.MissThenHit(1, Total);
        host.Poll();
        Assert.Equal(1, host.Hit(Total));

        host.Seen("""UPDATE "Runs" SET "Value" = 2""");

        host.MissThenHit(2, Total);
    }

    [SkippableFact]
    public void What_depends_on_an_unwatched_table_or_view_lasts_only_until_the_next_poll()
    {
        using var host = Host<Scores>(provider, seed: Schema);
        static int Raw(Scores db) => db.Database.SqlQueryRaw<int>("""SELECT "Value" FROM "Hits" """).Cacheable(tables: ["hits"]).Single();
        static int Mapped(Scores db) => db.Find<Disguised>(1).Value;
        host.Logged("Disguised in database");
        for (var value = 1; value <= 3; value++)
        {
            host.MissThenHit(value, Raw);
            host.MissThenHit(value, Mapped);
            host.Seen("""UPDATE "Hits" SET "Value" = "Value" + 1""");
        }

        host.Logged("Hits in database");
    }

    [SkippableFact]
    public void A_shared_entry_on_an_unwatched_table_is_not_served_by_a_node_that_never_named_it()
    {
        using var host = Host<Scores>(provider, seed: Schema);
        using var other = Node<Scores>(host.Database);
        static int Raw(Scores db) => db.Database.SqlQueryRaw<int>("""SELECT "Value" FROM "Hits" """).Cacheable(tables: ["Hits"]).Single();
        static int Total(Scores db) => db.Set<Total>().Cacheable().Single().Value;
        other.Poll();
        var (filled, shared) = (LocalSharedTier.AttachTo(host.Services), LocalSharedTier.AttachTo(other.Services));
        Assert.Equal((1, 1), (host.Miss(Total), host.Miss(Raw)));
        filled.Entries.ToList().ForEach(entry => shared.Entries[entry.Key] = entry.Value);

        // This tier's proof is the filler's own stamp, so the other node's clock must have reached it.
        var (ahead, behind) = (host.Services.GetRequiredService<CacheCore>().Stamps, other.Services.GetRequiredService<CacheCore>().Stamps);
        while (behind.Now < ahead.Now)
        {
            behind.Advance();
        }

        other.Seen("""UPDATE "Hits" SET "Value" = 2""");

        Assert.Equal((1, 2), (other.Hit(Total), other.Miss(Raw)));
    }

    [SkippableFact]
    public void A_label_that_names_no_table_is_left_alone()
    {
        using var host = Host<Scores>(provider, seed: Schema);
        static int Labelled(Scores db) => db.Set<Total>().Cacheable(tables: ["front page's"]).Single().Value;
        host.MissThenHit(1, Labelled);

        host.Poll();

        Assert.Equal(1, host.Hit(Labelled));
    }

    public sealed class OnSqlite() : DeclaredTableTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : DeclaredTableTests(Provider.PostgreSql);

    private sealed class Scores(DbContextOptions<Scores> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Total>().ToView("Totals").DependsOnTables("Runs");
            modelBuilder.Entity<Disguised>().ToTable("Disguised", table => table.ExcludeFromMigrations()).IsCached();
        }
    }

    private sealed class Total
    {
        public int Id { get; set; }

        public int Value { get; set; }
    }

    private sealed class Disguised
    {
        public int Id { get; set; }

        public int Value { get; set; }
    }
}
