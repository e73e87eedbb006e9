using Microsoft.Data.Sqlite;
using static Bullpen.Tests.Models.Staff;

namespace Bullpen.Tests.EntityFramework.Session;

public abstract class TemporaryTableTests(Provider provider)
{
    [SkippableFact]
    public void A_tenant_does_not_answer_for_a_temporary_table()
    {
        using var host = Host(provider, context: options => options.Tenant = _ => "one");
        using var first = host.Open();
        using var second = host.Open();
        foreach (var (db, id) in new[] { (first, 1), (second, 2) })
        {
            db.Database.OpenConnection();
            db.Database.ExecuteSqlRaw("CREATE TEMP TABLE chosen (id int)");
            db.Database.ExecuteSql($"INSERT INTO chosen VALUES ({id})");
        }

        static string Chosen(Staff db) => db.Workers
            .FromSqlRaw("""SELECT w.* FROM "Workers" w JOIN chosen ON chosen.id = w."Id" """).Cacheable(tables: ["Workers", "chosen"]).Single().Name;

        Assert.Equal("Ann", host.Miss(_ => Chosen(first)));
        Assert.Equal("Bob", host.Miss(_ => Chosen(second)));
    }

    public sealed class OnPostgreSql() : TemporaryTableTests(Provider.PostgreSql);

    /// <summary>Its pool resets nothing.</summary>
    public sealed class OnSqlite() : TemporaryTableTests(Provider.Sqlite)
    {
        [Fact]
        public void A_table_left_in_the_pool_stops_hits_until_it_is_dropped()
        {
            using var host = Host(Provider.Sqlite);
            host.Run(db => db.Database.ExecuteSqlRaw("CREATE TEMP TABLE Workers AS SELECT 1 AS Id, 'Temp' AS Name"));

            Assert.Equal(["Temp", "Temp"], [host.Miss(Names), host.Miss(Names)]);
            Assert.Contains(host.Cache.GetQueries(), query => query.Reason?.Contains("pool", StringComparison.Ordinal) == true);

            host.Run(db => db.Database.ExecuteSqlRaw("DROP TABLE temp.Workers"));
            host.MissThenHit("Ann,Bob", Names);
        }

        [Fact]
        public void Hits_return_after_a_rollback_has_taken_the_table()
        {
            using var host = Host(Provider.Sqlite);
            using (var db = host.Open())
            using (db.Database.BeginTransaction())
            {
                db.Database.ExecuteSqlRaw("CREATE TEMP TABLE chosen (id int)");
            }

            Assert.Equal("Ann,Bob", host.Miss(Names));
            host.MissThenHit("Ann,Bob", Names);
        }

        [Fact]
        public void A_pragma_left_in_the_pool_stops_hits_until_its_connection_is_gone()
        {
            using var host = Host(Provider.Sqlite);
            static int Anns(Staff db) => db.Workers.Count(worker => EF.Functions.Like(worker.Name, "ANN"));
            host.MissThenHit(1, Anns);

            host.Run(db => db.Database.ExecuteSqlRaw("PRAGMA busy_timeout = 5000"));
            Assert.Equal(1, host.Hit(Anns));
            host.Run(db => db.Database.ExecuteSqlRaw("PRAGMA case_sensitive_like = ON"));
            Assert.Equal(0, host.Miss(Anns));

            using var connection = new SqliteConnection(host.Database.ConnectionString);
            SqliteConnection.ClearPool(connection);
            Assert.Equal(1, host.Hit(Anns));
        }
    }
}
