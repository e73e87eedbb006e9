using System.Data.Common;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Tests.Models;

/// <summary>What the database does besides storing rows: JSON, generated columns, views, functions and a trigger.</summary>
public class Store(DbContextOptions<Store> options) : DbContext(options)
{
    public DbSet<Product> Products => Set<Product>();

    public DbSet<Audit> Audits => Set<Audit>();

    /// <summary>Products 1 (10 x 2) and 2 (20 x 3).</summary>
    public static CacheHost<Store> Host(Provider provider, Action<BullpenOptions> cache = null)
    {
        var host = new CacheHost<Store>(provider, cache, options => options.AddInterceptors(SqliteFunctions.Instance));
        host.WriteOutside("""CREATE VIEW "Declared" AS SELECT "Price" FROM "Products"; CREATE VIEW "Undeclared" AS SELECT "Price" FROM "Products";""");
        host.WriteOutside(provider == Provider.Sqlite
            ? """CREATE TRIGGER audit AFTER INSERT ON "Sales" BEGIN INSERT INTO "Audits" ("Id") VALUES (new."Id"); END"""
            : """
              CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO "Audits" VALUES (new."Id"); RETURN new; END';
              CREATE TRIGGER audit AFTER INSERT ON "Sales" FOR EACH ROW EXECUTE FUNCTION audit();
              CREATE FUNCTION declared_count() RETURNS int LANGUAGE sql AS 'SELECT count(*)::int FROM "Audits"';
              CREATE FUNCTION undeclared_count() RETURNS int LANGUAGE sql AS 'SELECT count(*)::int FROM "Audits"';
              """);
        host.Save(db => db.AddRange(
            new Product { Id = 1, Price = 10, Stock = 2, Added = new(2020, 1, 1), Tags = ["red"], Details = new() { Colour = "Red", Parts = [new() { Grams = 5 }] } },
            new Product { Id = 2, Price = 20, Stock = 3, Added = new(2020, 1, 2), Tags = ["blue"], Details = new() { Colour = "Blue" } }));
        return host;
    }

    public static int DeclaredCount() => throw new NotSupportedException();

    public static int UndeclaredCount() => throw new NotSupportedException();

    public static int TranslatedCount() => throw new NotSupportedException();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var product = modelBuilder.Entity<Product>().IsCached();
        product.Property(p => p.Worth).HasComputedColumnSql("\"Price\" * \"Stock\"", stored: true);
        product.OwnsOne(p => p.Details, details => details.ToJson().OwnsMany(d => d.Parts));
        product.Property(p => p.Added).HasColumnType("timestamp");
        modelBuilder.Entity<Sale>().ToTable("Sales", table => table.HasTrigger("audit")).AlsoWritesTables("Audits");
        modelBuilder.Entity<Secret>().IsNotCached();
        modelBuilder.Entity<DeclaredPrice>().HasNoKey().ToView("Declared").DependsOnTables("Products");
        modelBuilder.Entity<UndeclaredPrice>().HasNoKey().ToView("Undeclared");
        modelBuilder.HasDbFunction(() => DeclaredCount()).HasName("declared_count").DependsOnTables("Audits");
        modelBuilder.HasDbFunction(() => UndeclaredCount()).HasName("undeclared_count");
        modelBuilder.HasDbFunction(() => TranslatedCount()).HasTranslation(_ => new SqlFunctionExpression("undeclared_count", [], false, [], typeof(int), null));
    }

    // SQLite keeps functions on the connection.
    private sealed class SqliteFunctions : DbConnectionInterceptor
    {
        public static readonly SqliteFunctions Instance = new();

        public override DbConnection ConnectionCreated(ConnectionCreatedEventData eventData, DbConnection result)
        {
            long CountAudits()
            {
                using var connection = new SqliteConnection(result.ConnectionString);
                connection.Open();
                using var command = new SqliteCommand("SELECT count(*) FROM Audits", connection);
                return (long)command.ExecuteScalar();
            }

            (result as SqliteConnection)?.CreateFunction("declared_count", CountAudits);
            (result as SqliteConnection)?.CreateFunction("undeclared_count", CountAudits);
            return result;
        }
    }
}

public class Product
{
    public int Id { get; set; }

    public int Price { get; set; }

    public int Stock { get; set; }

    public int Worth { get; set; }

    public DateTime Added { get; set; }

    public List<string> Tags { get; set; } = [];

    public Details? Details { get; set; }
}

public record Sale(int Id);

public record Audit(int Id);

public record Secret(int Id);

public record DeclaredPrice(int Price);

public record UndeclaredPrice(int Price);
