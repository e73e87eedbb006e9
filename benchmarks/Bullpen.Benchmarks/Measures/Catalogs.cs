using System.Diagnostics;
using Bullpen.Testing;
using Microsoft.Data.Sqlite;

namespace Bullpen.Benchmarks.Measures;

/// <summary>What reading the catalog adds to a miss, and what it keeps in memory, each beyond a cache that reads none.</summary>
internal static class Catalogs
{
    private const int Tables = 1000;
    private const int Tenants = 1000;
    private const int RoundCount = 7;

    public static void Run(Report report)
    {
        report.StartTable("What the catalog adds to a miss", "Database", "Tables", "The first read", "The first after undeclared raw SQL");
        foreach (var provider in (Provider[])[Provider.PostgreSql, Provider.MySql, Provider.Sqlite])
        {
            foreach (var tables in (int[])[20, Tables])
            {
                using var database = Create(provider, tables);
                var rounds = Enumerable.Range(0, RoundCount).Select(_ => (On: Time(database, true), Off: Time(database, false))).ToList();
                var first = Figure.Of(rounds.Select(round => round.On.First - round.Off.First));
                var again = Figure.Of(rounds.Select(round => round.On.Again - round.Off.Again));
                var name = provider.ToString().Replace("Sql", "SQL", StringComparison.Ordinal);
                report.AddRow(name, $"{tables:N0}", $"{first} ms", $"{again} ms");
                if (tables == Tables)
                {
                    report.AtMost($"Reading a catalog of {Tables:N0} tables, {name}", first, "ms", 1000, null);
                }
            }
        }

        report.StartTable("What the catalog keeps", "Databases of one schema", "Tables in each", "Bytes for each database");
        using var template = Create(Provider.Sqlite, 100);
        var bytes = (Retained(template, true) - Retained(template, false)) / Tenants;
        report.AddRow($"{Tenants:N0}", "100", Report.Number(bytes));
    }

    // Each table has a foreign key that cascades, an index, and a trigger that writes another table. Every tenth has a view.
    private static TestDatabase Create(Provider provider, int tables)
    {
        var database = new TestDatabase(provider);
        using var host = new CacheHost<Tenant>(database);
        using var db = host.OpenPlain();
        foreach (var chunk in Enumerable.Range(0, tables).Chunk(100))
        {
            using var transaction = db.Database.BeginTransaction();
            db.Database.ExecuteSqlRaw(string.Concat(chunk.Select(number => Definition(provider, number))));
            transaction.Commit();
        }

        return database;
    }

    private static string Definition(Provider provider, int number)
    {
        var body = $"UPDATE t{number / 2} SET total = total + NEW.total WHERE id = NEW.parent;";
        var trigger = provider != Provider.PostgreSql
            ? $"CREATE TRIGGER g{number} AFTER INSERT ON t{number} FOR EACH ROW BEGIN {body} END;"
            : $"CREATE FUNCTION g{number}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body} RETURN NULL; END $$;"
                + $"CREATE TRIGGER g{number} AFTER INSERT ON t{number} FOR EACH ROW EXECUTE FUNCTION g{number}();";
        var view = number % 10 == 0 ? $"CREATE VIEW v{number} AS SELECT a.* FROM t{number} a JOIN t{number / 2} b ON b.id = a.parent;" : "";
        return $"""
            CREATE TABLE t{number} (
                id int PRIMARY KEY, parent int REFERENCES t{number / 2} ON DELETE CASCADE, total int, a int, b int, c int, d text, e text);
            CREATE INDEX i{number} ON t{number} (parent);
            INSERT INTO t{number} (id) VALUES (1);
            {trigger}{view}
            """;
    }

    private static (double First, double Again) Time(TestDatabase database, bool readsCatalog)
    {
        using var host = new CacheHost<Tenant>(database, options => options.ReadCatalog = readsCatalog);
        host.Run(db => db.Set<Row>().Count());
        double Miss()
        {
            var started = Stopwatch.GetTimestamp();
            host.Miss(Tenant.Read);
            var taken = Stopwatch.GetElapsedTime(started).TotalMilliseconds;
            host.Hit(Tenant.Read);
            return taken;
        }

        var first = Miss();
        host.Run(db => db.Database.ExecuteSqlRaw("UPDATE t0 SET a = 1"));
        return (first, Miss());
    }

    private static double Retained(TestDatabase template, bool readsCatalog)
    {
        var file = new SqliteConnectionStringBuilder(template.ConnectionString).DataSource;
        using var host = new CacheHost<Tenant>(template, options => options.ReadCatalog = readsCatalog);
        var before = GC.GetTotalMemory(forceFullCollection: true);
        for (var tenant = 0; tenant < Tenants; tenant++)
        {
            var copy = $"{file}-{readsCatalog}-{tenant}";
            File.Copy(file, copy);
            using var db = host.Open();
            db.Database.SetConnectionString($"Data Source={copy};Pooling=False");
            Tenant.Read(db);
            File.Delete(copy);
        }

        return GC.GetTotalMemory(forceFullCollection: true) - before;
    }

    internal sealed class Tenant(DbContextOptions options) : DbContext(options)
    {
        public static int Read(Tenant db) => db.Set<Row>().Cacheable().Count();

        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<Row>().ToTable("t0").Property(row => row.Id).HasColumnName("id");
    }

    internal sealed record Row(int Id);
}
