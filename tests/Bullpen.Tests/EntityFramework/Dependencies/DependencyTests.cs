using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Models.Reading;

namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>What ends a query's entry, and what cannot be cached at all.</summary>
public abstract class DependencyTests(Provider provider)
{
    [SkippableFact]
    public async Task An_update_leaves_the_queries_that_neither_read_nor_filter_on_its_columns()
    {
        using var host = Store.Host(provider);
        var prices = Cached(db => db.Products.Select(p => p.Price));
        var filtered = Cached(db => db.Products.Where(p => p.Stock > 2).Select(p => p.Id));
        var ordered = Cached(db => db.Products.OrderBy(p => p.Stock).Take(1).Select(p => p.Id));
        await host.Fills("10 20", prices);
        await host.Fills("2", filtered);
        await host.Fills("1", ordered);

        host.Save(db => db.Products.Find(1).Stock = 9);
        await host.Hits("10 20", prices);
        await host.Fills("1 2", filtered, async: true);
        await host.Fills("2", ordered, async: true);

        host.Run(db => db.Products.ExecuteUpdate(set => set.SetProperty(p => p.Price, 5)));
        host.Save(db => db.Add(new Audit(1)));
        await host.Fills("5 5", prices);
        await host.Hits("1 2", filtered);
    }

    [SkippableFact]
    public async Task A_computed_column_follows_the_columns_it_is_made_of()
    {
        using var host = Store.Host(provider);
        var worth = Cached(db => db.Products.Select(p => p.Worth));
        await host.Fills("20 60", worth);

        host.Save(db => db.Products.Find(1).Stock = 3);
        await host.Fills("30 60", worth);

        host.Run(db => db.Products.ExecuteUpdate(set => set.SetProperty(p => p.Price, 1)));
        await host.Fills("3 3", worth);
    }

    [SkippableFact]
    public async Task Queries_into_JSON_and_lists_follow_their_columns()
    {
        using var host = Store.Host(provider);
        var red = Cached(db => db.Products.Where(p => p.Details.Colour == "Red").Select(p => p.Id));
        var heavy = Cached(db => db.Products.Where(p => p.Details.Parts.Any(part => part.Grams > 9)).Select(p => p.Id));
        var tagged = Cached(db => db.Products.Where(p => p.Tags.Contains("red")).Select(p => p.Id));
        var tags = Cached(db => db.Products.Select(p => p.Tags.Count(tag => tag.Length == 3)));
        await host.Fills("1", red);
        await host.Fills("", heavy);
        await host.Fills("1", tagged);
        await host.Fills("0 1", tags);

        host.Save(db => (db.Products.Find(2).Details.Colour, db.Products.Find(1).Details.Parts[0].Grams) = ("Red", 10));
        await host.Fills("1 2", red);
        await host.Fills("1", heavy);
        await host.Hits("1", tagged);

        host.Save(db => db.Products.Find(2).Tags.Add("red"));
        await host.Fills("1 2", tagged);
        await host.Fills("1 1", tags);
        await host.Hits("1 2", red);
    }

    [SkippableFact]
    public void A_count_rises_by_a_whole_batch()
    {
        using var host = Store.Host(provider);
        host.MissThenHit(2, db => db.Products.Cacheable().Count());

        host.Save(db => db.AddRange(Enumerable.Range(10, 100).Select(id => new Product { Id = id })));

        host.MissThenHit(102, db => db.Products.Cacheable().Count());
    }

    [SkippableFact]
    public async Task A_view_is_cached_by_the_tables_that_are_declared_or_that_the_catalog_gives()
    {
        using var host = Store.Host(provider);
        var inModel = Cached(db => db.Set<DeclaredPrice>().Select(v => v.Price));
        var inQuery = List((Store db) => db.Set<UndeclaredPrice>().Cacheable(tables: ["Products"]).Select(v => v.Price));
        await host.Fills("10 20", inModel);
        await host.Fills("10 20", inQuery);
        var inCatalog = Cached(db => db.Set<UndeclaredPrice>().Select(v => v.Price + 100));
        await host.Fills("110 120", inCatalog);

        host.Save(db => db.Products.Find(1).Price = 11);

        await host.Fills("11 20", inModel, async: true);
        await host.Fills("11 20", inQuery, async: true);
        await host.Fills("111 120", inCatalog, async: true);
    }

    [SkippableFact]
    public async Task Declared_functions_and_triggers_invalidate_and_undeclared_functions_bypass()
    {
        using var host = Store.Host(provider);
        var audits = Cached(db => db.Audits.Select(a => a.Id));
        var counts = Cached(db => db.Products.Select(p => Store.DeclaredCount()));
        var prices = Cached(db => db.Products.Select(p => p.Price));
        await host.Fills("", audits);
        await host.Fills("0 0", counts);
        await host.Fills("10 20", prices);

        host.Save(db => db.Add(new Sale(7)));

        await host.Fills("7", audits);
        await host.Fills("1 1", counts, async: true);
        await host.Hits("10 20", prices);
        await host.Bypasses("1 1", Cached(db => db.Products.Select(p => Store.UndeclaredCount())), "undeclared_count");
        await host.Bypasses("1 1", Cached(db => db.Products.Select(p => Store.TranslatedCount())), "undeclared_count");
    }

    [SkippableFact]
    public async Task A_raw_read_evicts_nothing_and_is_cached_only_with_its_tables()
    {
        using var host = Store.Host(provider);
        static IQueryable<int> Above(Store db, int price) => db.Database.SqlQuery<int>($"""SELECT "Id" AS "Value" FROM "Products" WHERE "Price" > {price}""");
        Read<Store> Declared(int price) => List((Store db) => Above(db, price).Cacheable(tables: ["Products"]));
        await host.Fills("1 2", Declared(5));
        await host.Fills("2", Declared(15), async: true);

        await host.Bypasses("1 2", Cached(db => Above(db, 5)), "Raw SQL is cached only with");
        await host.Hits("1 2", Declared(5));

        using (var db = host.Open())
        using (db.Database.DeclareWrites("Products"))
        {
            db.Database.ExecuteSql($"""UPDATE "Products" SET "Price" = 16""");
        }

        await host.Fills("1 2", Declared(15));
    }

    [SkippableFact]
    public void Entities_from_raw_SQL_never_fill_their_region()
    {
        using var host = League.Host(provider);
        host.MissThenHit("Made up", db => db.Players
            .FromSql($"""SELECT 'Made up' AS "Name", "TeamId", "Salary", "Code", "Id" FROM "Players" WHERE "Id" = 1""")
            .Cacheable(tables: ["Players"]).AsEnumerable().Single().Name);

        Assert.Equal("One", host.Miss(db => db.Players.Find(1).Name));
    }

    [SkippableFact]
    public async Task The_databases_clock_and_random_numbers_are_never_cached()
    {
        using var host = Store.Host(provider, cache => cache.CacheAllQueries = true);
        const string Reason = "changes by itself";

        await host.Bypasses("1 2", Cached(db => db.Products.Where(p => p.Added < DateTime.Now).Select(p => p.Id)), Reason);
        await host.Bypasses("1 2", List((Store db) => db.Products.Where(p => p.Added < DateTime.Today.AddDays(-1)).Select(p => p.Id)), Reason);
        await host.Bypasses("1 2", List((Store db) => db.Products.Where(p => p.Added.Year < DateTime.UtcNow.Year).Select(p => p.Id)), Reason);
        await host.Bypasses("1 2", Cached(db => db.Products.OrderBy(p => EF.Functions.Random()).Select(p => p.Id)), Reason);
        await host.Bypasses("1", List((Store db) => db.Database.SqlQuery<int>($"SELECT 1 WHERE CURRENT_TIMESTAMP IS NOT NULL").Cacheable(tables: [])), Reason);

        var noon = new DateTime(2020, 1, 1, 12, 0, 0);
        await host.Fills("1", List((Store db) => db.Products.Where(p => p.Added < noon).Select(p => p.Id)));
    }

    [SkippableFact]
    public async Task A_locking_read_reaches_the_database_and_evicts_nothing()
    {
        using var host = League.Host(provider, cache => cache.CacheAllQueries = true, options => options.AddInterceptors(new HintRemover()));
        var locking = provider == Provider.PostgreSql ? """SELECT * FROM "Players" FOR UPDATE""" : """SELECT * FROM "Players" WITH (UPDLOCK)""";
        host.MissThenHit("One", db => db.Players.Find(1).Name);

        await host.Bypasses("1", List((League db) => db.Players.FromSqlRaw(locking).Where(p => p.Id == 1).Select(p => p.Id)), "locking read");
        await host.Bypasses("1 2 3", List((League db) => db.Players.FromSqlRaw(locking).Cacheable(tables: ["Players"]).Select(p => p.Id)), "locking read");

        Assert.Equal("One", host.Hit(db => db.Players.Find(1).Name));
    }

    [SkippableFact]
    public async Task Cache_all_leaves_out_what_opted_out()
    {
        using var host = Store.Host(provider, cache => cache.CacheAllQueries = true);

        await host.Fills("1 2", List((Store db) => db.Products.Select(p => p.Id)));
        await host.Bypasses("1 2", List((Store db) => db.Products.NotCacheable().Select(p => p.Id)), "NotCacheable");
        await host.Bypasses("1 2", List((Store db) => db.Products.NotCacheable().Select(p => p.Id).Cacheable()), "NotCacheable");
        await host.Bypasses("", List((Store db) => db.Products.Where(p => db.Set<Secret>().Any()).Select(p => p.Id)), "not cached");
        await host.Fills("", Cached(db => db.Set<Secret>()));
    }

    private static Read<Store> Cached<T>(Func<Store, IQueryable<T>> query) => List((Store db) => query(db).Cacheable());

    // SQLite has no locking reads, so SQL Server's hint is shown to the cache and kept from the database.
    private sealed class HintRemover : DbCommandInterceptor
    {
        public override DbCommand CommandInitialized(CommandEndEventData eventData, DbCommand result)
        {
            result.CommandText = result.CommandText.Replace(" WITH (UPDLOCK)", "", StringComparison.Ordinal);
            return result;
        }
    }

    public sealed class OnSqlite() : DependencyTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : DependencyTests(Provider.PostgreSql);
}
