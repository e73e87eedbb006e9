using Bullpen.Databases;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace Bullpen.Tests.Databases;

public class PlainReadTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    [InlineData(Provider.MySql)]
    public void Report_queries_evict_nothing(Provider provider)
    {
        using var host = League.Host(provider);
        host.MissThenHit("One", FirstPlayer);
        var dialect = host.Run(db => DatabaseProfiles.For(db.Database.ProviderName).Sql);

        Assert.All(ReportQueries.Of(provider), sql =>
        {
            host.Miss(db => db.Database.ExecuteSqlRaw(sql));

            Assert.Equal("One", host.Hit(FirstPlayer));
            Assert.Null(RawSql.Classify(sql, dialect).Uncacheable);
        });
    }

    [Fact]
    public void PostGISs_functions_are_cacheable_reads()
    {
        var read =
            RawSql.Classify("SELECT ST_X(ST_Centroid(shape)), ST_DWithin(shape, @p, 5) FROM places", DatabaseProfiles.PostgreSql.Sql);

        Assert.Equal((false, null), (read.MayWrite, read.Uncacheable));
    }

    [Fact]
    public void SQL_Servers_report_queries_parse_and_are_cacheable_reads() => Assert.All(ReportQueries.SqlServer, sql =>
    {
        Assert.NotEmpty(ScriptedSqlServer.Parse<TSqlStatement>(sql));

        var read = RawSql.Classify(sql, DatabaseProfiles.SqlServer.Sql);

        Assert.Equal((false, null, null), (read.Writes, read.FirstCall, read.Uncacheable));
    });

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "SELECT strftime('%s') AS Value", "strftime")]
    [InlineData(Provider.Sqlite, "SELECT sqlite_version() AS Value", "sqlite_version")]
    [InlineData(Provider.PostgreSql, """SELECT pg_advisory_xact_lock(hashtext('a'))::text AS "Value" """, "pg_advisory_xact_lock")]
    [InlineData(Provider.PostgreSql, """SELECT pg_size_pretty(pg_total_relation_size('"Players"')) AS "Value" """, "pg_total_relation_size")]
    [InlineData(Provider.PostgreSql, """SELECT has_table_privilege('"Players"', 'select')::text AS "Value" """, "has_table_privilege")]
    [InlineData(Provider.PostgreSql, """SELECT user::text AS "Value" """, "user")]
    [InlineData(Provider.MySql, "SELECT CAST(UTC_TIMESTAMP() AS CHAR) AS Value", "UTC_TIMESTAMP")]
    [InlineData(Provider.MySql, "SELECT CAST(UNIX_TIMESTAMP() AS CHAR) AS Value", "UNIX_TIMESTAMP")]
    [InlineData(Provider.MySql, "SELECT Name AS Value FROM Players LOCK IN SHARE MODE", "locking read")]
    [InlineData(Provider.MySql, "SELECT Name AS Value FROM Players /*! FOR UPDATE */", "locking read")]
    public void A_read_that_changes_by_itself_or_locks_is_always_sent_and_evicts_nothing(Provider provider, string sql, string reason)
    {
        using var host = League.Host(provider);
        host.MissThenHit("One", FirstPlayer);

        host.Miss(db => Declared(db, sql));
        host.Miss(db => Declared(db, sql));

        Assert.Equal("One", host.Hit(FirstPlayer));
        Assert.Contains(host.Cache.GetQueries(), query => query.Reason?.Contains(reason, StringComparison.Ordinal) == true);
    }

    [SkippableTheory]
    [InlineData(Provider.PostgreSql, """CREATE FUNCTION apply(n int) RETURNS int AS 'UPDATE "Players" SET "Name" = ''New'' RETURNING n' LANGUAGE sql""")]
    [InlineData(Provider.MySql, "CREATE FUNCTION apply(n int) RETURNS int BEGIN UPDATE Players SET Name = 'New'; RETURN n; END")]
    public void A_read_that_may_write_invalidates_and_its_reason_says_so(Provider provider, string function)
    {
        using var host = League.Host(provider, options: MySqlSettings.ResetConnections);
        host.Run(db => db.Database.ExecuteSqlRaw(function));
        host.MissThenHit("One", FirstPlayer);

        host.Miss(db => db.Database.SqlQueryRaw<int>("""SELECT apply(1) AS "Value" """).ToList());

        host.MissThenHit("New", FirstPlayer);
        Assert.Contains(host.Cache.GetQueries(), query =>
            query.Reason?.StartsWith("Calls apply, which may write, so each run invalidates", StringComparison.Ordinal) == true);
    }

    [Theory]
    [InlineData("PostgreSQL", "SELECT DISTINCT ON (a) raise(a) FROM t")]
    [InlineData("PostgreSQL", "SELECT 1, OPERATOR(pg_catalog.-) raise(a) FROM t")]
    [InlineData("PostgreSQL", "WITH t AS (SELECT 1) SELECT * FROM t, raise(1) AS (a int)")]
    [InlineData("PostgreSQL", "SELECT a[1:raise(2)] FROM t")]
    [InlineData("PostgreSQL", "SELECT top(3), filter(1)")]
    [InlineData("PostgreSQL", "SELECT choose(1)")]
    [InlineData("PostgreSQL", "SELECT query_to_xml('SELECT raise(1)', true, true, '')")]
    [InlineData("PostgreSQL", "SELECT lo_unlink(5)")]
    [InlineData("PostgreSQL", "EXPLAIN (ANALYZE) DELETE FROM t")]
    [InlineData("PostgreSQL", "EXPLAIN ANALYZE EXECUTE raise")]
    [InlineData("PostgreSQL", "WITH s AS (SELECT 1) MERGE INTO t USING s ON true WHEN MATCHED THEN DO NOTHING")]
    [InlineData("PostgreSQL", "CALL raise()")]
    [InlineData("SQLite", "WITH s AS (SELECT 1) REPLACE INTO t SELECT * FROM s")]
    [InlineData("SQLite", "SELECT 1 -- a\r'\n; DELETE FROM t --'")]
    [InlineData("SQL Server", "SELECT 1DELETE t")]
    [InlineData("SQL Server", "SELECT 1. DELETE t")]
    [InlineData("SQL Server", "SELECT TOP (1) dbo.Raise(1)")]
    [InlineData("SQL Server", "IF 1 = 1 BEGIN DELETE t END")]
    [InlineData("SQL Server", "DECLARE @t TABLE (a int) INSERT INTO @t EXEC Raise")]
    [InlineData("SQL Server", "DECLARE @t TABLE (a int) INSERT @t OUTPUT inserted.a INTO t VALUES (1)")]
    [InlineData("SQL Server", "SET NOCOUNT ON UPDATE t SET @a = a = 1")]
    [InlineData("SQL Server", "BEGIN TRAN")]
    [InlineData("MySQL", "SELECT 1 /*! , raise(1) */")]
    [InlineData("MySQL", "SELECT 1; /*!50000 DELETE FROM t */")]
    [InlineData("MySQL", "/*!99999 SELECT */ REPLACE t VALUES (1)")]
    [InlineData("MySQL", "SELECT 1--raise(1)")]
    [InlineData("MySQL", "SELECT 1 # '\n, raise(1) -- '")]
    [InlineData("MySQL", @"SELECT 'a\'', raise(1) -- '")]
    [InlineData("MySQL", @"SELECT 'a\'; DELETE FROM t; -- '")]
    [InlineData("MySQL", """SELECT "raise"(1)""")]
    [InlineData("MySQL", "SELECT `count`(1), shop.lower(a), 2fast(1)")]
    [InlineData("MySQL", "WITH s AS (SELECT 1) DELETE FROM t")]
    [InlineData("MySQL", "SET @a = raise(1)")]
    [InlineData("MySQL", "DO raise(1)")]
    [InlineData("MySQL", "INSERT t SET a = 1")]
    [InlineData("another", "SELECT 1 /*! , raise(1) */")]
    public void What_only_looks_like_a_plain_read_may_write(string database, string sql) =>
        Assert.True(RawSql.Classify(sql, RawSqlTests.DialectOf(database)).MayWrite);

    private static string FirstPlayer(League db) => db.Players.Find(1).Name;

    private static List<string> Declared(League db, string sql) => [.. db.Database.SqlQueryRaw<string>(sql).Cacheable(tables: ["Players"])];
}
