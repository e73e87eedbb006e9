using System.Data;
using Npgsql;
using static Bullpen.Tests.EntityFramework.Writes.TransactionSteps;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Writes;

public abstract class RawWriteTests(Provider provider)
{
    private const string Append = """UPDATE "Account" SET "Value" = "Value" || '+' WHERE "Id" = 1""";

    [SkippableTheory]
    [InlineData(false, Append)]
    [InlineData(true, """WITH one AS (SELECT 1 AS n) UPDATE "Account" SET "Value" = "Value" || '+' WHERE "Id" IN (SELECT n FROM one)""")]
    [InlineData(true, $"SELECT 1; {Append}")]
    public async Task Undeclared_sql_that_may_write_invalidates_its_database(bool async, string sql)
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        host.MissThenHit("old", Other);
        using var db = host.Open();

        await Either(async, () => db.Database.ExecuteSqlRawAsync(sql), () => db.Database.ExecuteSqlRaw(sql));

        host.MissThenHit("old+", First);
        host.MissThenHit("old", Other);
    }

    [SkippableFact]
    public void A_declaration_spares_other_tables_until_it_is_disposed()
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        host.MissThenHit("old", Other);
        using var db = host.Open();

        using (db.Database.DeclareWrites("public.\"account\""))
        {
            db.Database.ExecuteSqlRaw(Append);
        }

        host.MissThenHit("old+", First);
        Assert.Equal("old", host.Hit(Other));
        db.Database.ExecuteSqlRaw("""UPDATE "Currency" SET "Value" = 'new'""");
        host.MissThenHit("new", Other);
    }

    [SkippableFact]
    public void A_plain_raw_read_evicts_nothing()
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);

        Assert.Equal(2, host.Miss(db => db.Set<Account>().FromSqlRaw("""SELECT * FROM "Account" WHERE lower("Value") <> 'update'""").ToList().Count));

        Assert.Equal("old", host.Hit(First));
    }

    [SkippableFact]
    public async Task An_update_that_returns_rows_runs_each_time_even_if_marked_cacheable()
    {
        using var host = Host(provider, cache => cache.CacheAllQueries = true);
        host.MissThenHit("old", First);
        static IQueryable<Account> Returning(Bank db) => db.Set<Account>().FromSqlRaw(Append + " RETURNING *");

        Assert.Equal("old+", host.Miss(db => Returning(db).AsEnumerable().First().Value));
        host.MissThenHit("old+", First);
        Assert.Equal("old++", (await host.MissAsync(db => Returning(db).Cacheable(tables: ["Account"]).ToListAsync()))[0].Value);
        host.MissThenHit("old++", First);
        Assert.Equal("old+++", (await host.MissAsync(db => Returning(db).Cacheable(tables: ["Account"]).ToListAsync()))[0].Value);
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableFact]
    public void A_raw_write_is_private_until_its_commit()
    {
        using var host = Host(provider);
        using var writer = host.Open();
        using var transaction = writer.Database.BeginTransaction();
        writer.Database.ExecuteSqlRaw(Append);

        Assert.Equal("old+", First(writer));
        Assert.Equal("old", host.Miss(First));
        transaction.Commit();

        host.MissThenHit("old+", First);
    }

    private static string Other(Bank db) => db.Read(CacheStrategy.ReadOnly);

    public sealed class OnSqlite() : RawWriteTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : RawWriteTests(Provider.PostgreSql)
    {
        [SkippableFact]
        public void A_procedure_runs_each_time_and_sets_its_output()
        {
            using var host = Host(Provider.PostgreSql, cache => cache.CacheAllQueries = true);
            host.Run(db => db.Database.ExecuteSqlRaw($"""CREATE PROCEDURE bump(INOUT result text) LANGUAGE sql AS $$ {Append} RETURNING "Value" $$"""));
            host.MissThenHit("old", First);

            foreach (var expected in new[] { "old+", "old++" })
            {
                var output = new NpgsqlParameter("result", "") { Direction = ParameterDirection.InputOutput };
                host.Miss(db => db.Database.ExecuteSqlRaw("CALL bump(@result)", output));
                Assert.Equal(expected, output.Value);
                host.MissThenHit(expected, First);
            }

            foreach (var expected in new[] { "old+++", "old++++" })
            {
                var output = new NpgsqlParameter("result", "") { Direction = ParameterDirection.InputOutput };
                host.Miss(db => db.Database.SqlQueryRaw<string>("CALL bump(@result)", output).Cacheable(tables: ["Account"]).ToList());
                Assert.Equal(expected, output.Value);
                host.MissThenHit(expected, First);
            }
        }

        [SkippableTheory]
        [InlineData("""SELECT bump() AS "Value" """)]
        [InlineData($"""WITH changed AS ({Append} RETURNING "Value") SELECT "Value" FROM changed""")]
        public void A_select_that_writes_runs_each_time_and_invalidates(string sql)
        {
            using var host = Host(Provider.PostgreSql, cache => cache.CacheAllQueries = true);
            host.Run(db => db.Database.ExecuteSqlRaw($"""CREATE FUNCTION bump() RETURNS text LANGUAGE sql AS $$ {Append} RETURNING "Value" $$"""));
            host.MissThenHit("old", First);

            foreach (var expected in new[] { "old+", "old++" })
            {
                Assert.Equal([expected], host.Miss(db => db.Database.SqlQueryRaw<string>(sql).ToList()));
                host.MissThenHit(expected, First);
            }
        }
    }
}
