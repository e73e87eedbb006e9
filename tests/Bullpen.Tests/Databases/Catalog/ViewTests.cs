using static Bullpen.Tests.Databases.Catalog.Legacy;
using static Bullpen.Tests.Databases.Catalog.LegacyDatabase;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>
/// The views whose rows can change with no write. Those that are cached are among the <see cref="UndeclaredWriteTests"/>.
/// </summary>
public class ViewTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite, "", "random() IS NOT NULL", "random")]
    [InlineData(Provider.Sqlite, "", "date('now') > ''", "'now'")]
    [InlineData(Provider.Sqlite, "", "datetime() > ''", "datetime")]
    [InlineData(Provider.Sqlite, "", "unixepoch('subsec') > 0", "'subsec'")]
    [InlineData(Provider.Sqlite, "", "strftime('%Y') > ''", "strftime")]
    [InlineData(Provider.Sqlite, "", "CURRENT_DATE > ''", "CURRENT_DATE")]
    [InlineData(Provider.Sqlite, "", "EXISTS (SELECT 1 FROM sqlite_master)", "sqlite_master")]
    [InlineData(Provider.Sqlite, "CREATE VIEW clock AS SELECT unixepoch() AS n;", "(SELECT n FROM clock) > 0", "view clock")]
    [InlineData(Provider.Sqlite, "CREATE VIRTUAL TABLE words USING fts5 (word);", "NOT EXISTS (SELECT 1 FROM words)", "words")]
    [InlineData(Provider.PostgreSql, "", "random() >= 0", "random")]
    [InlineData(Provider.PostgreSql, "", "now() IS NOT NULL", "now")]
    [InlineData(Provider.PostgreSql, "", "('now'::text)::date IS NOT NULL", "'now'")]
    [InlineData(Provider.PostgreSql, "", "(' Today'::varchar)::timestamptz IS NOT NULL", "Today'")]
    [InlineData(Provider.PostgreSql, "", "CURRENT_DATE IS NOT NULL", "current")]
    [InlineData(Provider.PostgreSql, "", "age(timestamp '2000-01-01') IS NOT NULL", "age")]
    [InlineData(Provider.PostgreSql, "", "CURRENT_USER <> ''", "current")]
    [InlineData(Provider.PostgreSql, "", "current_setting('app.tenant', true) IS NULL", "current_setting")]
    [InlineData(Provider.PostgreSql, "", "EXISTS (SELECT FROM pg_class)", "system catalog")]
    [InlineData(Provider.PostgreSql, "", "NOT EXISTS (SELECT FROM b TABLESAMPLE SYSTEM (0))", "sample")]
    [InlineData(Provider.PostgreSql, "CREATE MATERIALIZED VIEW copied AS SELECT * FROM b;", "EXISTS (SELECT FROM copied)", "copied")]
    [InlineData(Provider.PostgreSql, "CREATE FUNCTION f() RETURNS bool LANGUAGE sql AS 'SELECT true';", "f()", "uses f")]
    [InlineData(
        Provider.PostgreSql, "CREATE FUNCTION f() RETURNS bool IMMUTABLE LANGUAGE sql AS 'SELECT now() IS NOT NULL';", "f()", "now")]
    [InlineData(
        Provider.PostgreSql,
        "CREATE FUNCTION f() RETURNS bool STABLE LANGUAGE sql AS 'SELECT count(*) > 0 FROM pg_stat_activity';",
        "f()",
        "pg_stat_activity")]
    [InlineData(
        Provider.PostgreSql,
        "CREATE FUNCTION f(OUT r bool) STABLE LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'SELECT true' INTO r; END $$;",
        "f()",
        "dynamic SQL")]
    public void A_view_that_can_change_by_itself_is_cached_only_once_it_is_declared(
        Provider provider, string before, string condition, string cause)
    {
        using var database =
            new LegacyDatabase(provider, $"{before} CREATE VIEW v AS SELECT * FROM a WHERE {condition}; CREATE VIEW t AS SELECT * FROM v");
        var host = database.Start();
        string Computed(Legacy db) => host.Cache.GetOrCompute(db, "views", 1, () => Values("v")(db));

        IsRefused(host, "10 20 30", Values("v"), cause);
        IsRefused(host, "1:10:1:0", Find("t", 1), cause);
        IsRefused(host, "10 20 30", Computed, cause);

        host.MissThenHit(60, db => db["v"].Cacheable(tables: ["a"]).Sum(item => item.Val));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "", "val > 0", "DROP VIEW v; CREATE VIEW v AS SELECT * FROM a WHERE val > 15")]
    [InlineData(Provider.MySql, "", "val > 0", "CREATE OR REPLACE VIEW v AS SELECT * FROM a WHERE val > 15")]
    [InlineData(Provider.PostgreSql, "", "val > 0", "CREATE OR REPLACE VIEW v AS SELECT * FROM a WHERE val > 15")]
    [InlineData(
        Provider.PostgreSql,
        "CREATE FUNCTION bound() RETURNS int STABLE LANGUAGE sql AS 'SELECT 0';",
        "val > bound()",
        "CREATE OR REPLACE FUNCTION bound() RETURNS int STABLE LANGUAGE sql AS 'SELECT 15'")]
    public async Task A_view_that_is_defined_anew_from_outside_loses_its_entries_at_the_next_check(
        Provider provider, string before, string condition, string change)
    {
        using var database = new LegacyDatabase(provider, $"{before} CREATE VIEW v AS SELECT * FROM a WHERE {condition}");
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("v"));

        database.Execute(change);
        await StoreOf(host).CheckAllAsync();

        host.MissThenHit("20 30", Values("v"));
    }

    [SkippableFact]
    public void Databases_with_the_same_views_have_the_same_catalog_whatever_the_ids_of_their_objects()
    {
        const string Schema = """
            CREATE FUNCTION bound() RETURNS int STABLE LANGUAGE sql AS 'SELECT 0';
            CREATE VIEW v AS SELECT * FROM a WHERE val > bound()
            """;
        using var first = new LegacyDatabase(Provider.PostgreSql, Schema);
        using var second = new LegacyDatabase(Provider.PostgreSql, $"/* Further down in its script. */ {Schema}");

        Assert.Equal(CatalogOf(first.Start()).Catalog.Digest, CatalogOf(second.Start()).Catalog.Digest);
    }

    [SkippableFact]
    public void A_materialized_view_needs_its_declaration()
    {
        using var database = new LegacyDatabase(Provider.PostgreSql, "CREATE MATERIALIZED VIEW v AS SELECT * FROM a");
        var host = database.Start();

        IsRefused(host, "10 20 30", Values("v"), "DependsOnTables");
        Assert.Equal(1, host.Cache.GetQueries().Sum(query => query.Bypasses));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public void The_catalog_adds_the_tables_that_a_declaration_left_out(Provider provider)
    {
        using var database = new LegacyDatabase(provider, "CREATE VIEW v AS SELECT * FROM a WHERE id IN (SELECT id FROM b)");
        var host = database.Start();
        static int Sum(Legacy db) => db["v"].Cacheable(tables: ["a"]).Sum(item => item.Val);
        host.MissThenHit(60, Sum);

        host.Save(db => db["b"].Remove(new Row { Id = 1 }));

        host.MissThenHit(50, Sum);
    }

    [Theory]
    [InlineData("t", "a")]
    [InlineData("v", "b")]
    public void A_view_is_not_cached_if_it_or_one_of_its_tables_has_opted_out(string view, string source)
    {
        using var database = new LegacyDatabase(Provider.Sqlite, $"CREATE VIEW {view} AS SELECT * FROM {source}");
        var host = database.Start<OptingOut>();

        IsRefused<OptingOut>(host, "10 20 30", Values(view), "marked as not cached");

        host.MissThenHit(3, db => db[view].Cacheable().Count());
    }

    [Fact]
    public void A_full_text_table_follows_the_table_of_its_content()
    {
        using var database = new LegacyDatabase(
            Provider.Sqlite, "CREATE VIRTUAL TABLE t USING fts5 (id, val, link, stamp, content = 'a', content_rowid = 'id')");
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("t"));

        host.Save(db => db["a"].Find(1).Val = 5);

        host.MissThenHit("5 20 30", Values("t"));
    }

    public sealed class OptingOut(DbContextOptions options) : Legacy(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.SharedTypeEntity<Row>("a").IsNotCached();
            modelBuilder.SharedTypeEntity<Row>("v").IsNotCached();
        }
    }
}
