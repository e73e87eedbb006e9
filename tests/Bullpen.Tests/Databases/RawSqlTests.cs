using Bullpen.Databases;

namespace Bullpen.Tests.Databases;

public class RawSqlTests
{
    [Theory]
    [InlineData("SELECT * FROM t WHERE a IN (1, 2);")]
    [InlineData("select count(*), lower(a) from t group by a")]
    [InlineData("WITH x AS (SELECT 1) SELECT * FROM x")]
    [InlineData("(SELECT 1) UNION (SELECT 2)")]
    [InlineData("SELECT 'delete from t; it''s', \"update\", [insert] FROM t")]
    [InlineData("-- update t\nSELECT /* drop */ updated_at FROM t")]
    [InlineData("SELECT CAST(a AS numeric(5, 2)), b::varchar(3) FROM t WHERE c = @update")]
    public void A_plain_select_only_reads(string sql)
    {
        var read = Classify(sql);

        Assert.Equal((false, null, false), (read.MayWrite, read.Uncacheable, read.SessionChanges.Count > 0));
    }

    [Theory]
    [InlineData("REPLACE INTO t VALUES (1)")]
    [InlineData("SELECT * INTO copy FROM t")]
    [InlineData("SELECT 1; VACUUM")]
    [InlineData("SELECT 1 DELETE t")]
    [InlineData("WITH x AS (DELETE FROM t RETURNING *) SELECT * FROM x")]
    [InlineData("SELECT 1 -- note\r\nUPDATE t SET a = 1")]
    [InlineData("DO $$ BEGIN PERFORM f(); END $$")]
    [InlineData("[dbo].[Raise] 5")]
    [InlineData("SELECT E'\\'' ; SELECT f() --'")]
    [InlineData("SELECT 1 /* /* */ ' */ , f() --'")]
    [InlineData("SELECT 'unclosed")]
    public void What_is_not_plainly_a_read_writes(string sql) => Assert.True(Classify(sql).Writes);

    [Theory]
    [InlineData("CALL raise(5)")]
    [InlineData("EXEC Raise @by = 5")]
    [InlineData("SELECT raise (5)")]
    [InlineData("SELECT * FROM \"Raise\"(5)")]
    [InlineData("SELECT mine.lower(a) FROM t")]
    [InlineData("SELECT raise/**/(5)")]
    public void A_procedure_or_unknown_function_may_write(string sql) =>
        Assert.True(Classify(sql) is { Calls: true, Writes: false, MayWrite: true });

    [Theory]
    [InlineData("SELECT * FROM t FOR UPDATE", "locking")]
    [InlineData("SELECT * FROM t FOR NO KEY UPDATE", "locking")]
    [InlineData("SELECT * FROM t WITH (UPDLOCK)", "locking")]
    [InlineData("SELECT * FROM t ORDER BY random()", "random")]
    [InlineData("SELECT * FROM t WHERE a < CURRENT_TIMESTAMP", "CURRENT_TIMESTAMP")]
    [InlineData("SELECT date('now')", "now")]
    [InlineData("SELECT date()", "date")]
    public void A_locking_or_volatile_read_is_uncacheable_but_writes_nothing(string sql, string reason)
    {
        var read = Classify(sql);

        Assert.Contains(reason, read.Uncacheable, StringComparison.Ordinal);
        Assert.False(read.MayWrite);
    }

    [Theory]
    [InlineData("SET search_path = north", true)]
    [InlineData("USE other", true)]
    [InlineData("SELECT sign_in('north')", true)]
    [InlineData("INSERT INTO t (a, temp) VALUES (1, 2)", false)]
    [InlineData("CREATE TABLE t (a varchar(10))", false)]
    [InlineData("EXECUTE AS USER = 'north'", true)]
    [InlineData("UPDATE t SET a = 1", false)]
    public void A_change_of_session_is_noticed(string sql, bool alters) =>
        Assert.Equal(alters, Classify(sql) is { RunsRoutine: true } or { SessionChanges.Count: > 0 });

    [Theory]
    [InlineData("PostgreSQL", "SET LOCAL ROLE clerk", "TenantSetting Transaction role")]
    [InlineData("PostgreSQL", "set \"App\".Tenant to 2", "TenantSetting SessionOnceCommitted app.tenant")]
    [InlineData("PostgreSQL", "SET SESSION SCHEMA 'north'", "TenantSetting SessionOnceCommitted search_path")]
    [InlineData(
        "PostgreSQL", "SELECT pg_catalog.set_config('app.a', cast(1 as text) || 'x'::text, true)", "TenantSetting Transaction app.a")]
    [InlineData("PostgreSQL", "SELECT set_config('app.a', current_setting('app.b'), true)", "Other Transaction ")]
    [InlineData("PostgreSQL", "SELECT set_config('app.a', name, true) FROM users", "Other Transaction ")]
    [InlineData("PostgreSQL", "SELECT set_config('app.a', 'x', true) WHERE random() > 0.5", "Other Transaction ")]
    [InlineData("SQL Server", "SELECT @t = 1; EXEC sp_set_session_context N'tenant', @t", "Other Session ")]
    [InlineData("PostgreSQL", "SELECT set_config('app.a', 'x', 't' || 'x')", "TenantSetting SessionOnceCommitted app.a")]
    [InlineData("PostgreSQL", "SELECT set_config('statement_timeout' || '', 'x', true)", "Other Transaction ")]
    [InlineData("PostgreSQL", "SET LOCAL TIME ZONE 'UTC'", "Other Transaction ")]
    [InlineData("PostgreSQL", "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "Other Transaction ")]
    [InlineData("PostgreSQL", "RESET ALL", "Other SessionOnceCommitted ")]
    [InlineData("PostgreSQL", "SET LOCAL lock_timeout = 5; SET CONSTRAINTS ALL DEFERRED; SHOW timezone", "")]
    [InlineData("SQLite", "PRAGMA main.journal_mode = wal; PRAGMA case_sensitive_like", "")]
    [InlineData("SQLite", "PRAGMA case_sensitive_like(1)", "Other Session ")]
    [InlineData("SQL Server", "SET NOCOUNT ON SET DATEFIRST 1", "Other Session ")]
    [InlineData("SQL Server", "EXEC sys.sp_set_session_context @key = N'tenant', @value = 2", "TenantSetting Session context.tenant")]
    [InlineData("SQL Server", "EXECUTE AS USER = 'north'", "TenantSetting Session user")]
    [InlineData("SQL Server", "SELECT * FROM [#ids]", "TemporaryObject Session ")]
    [InlineData("SQL Server", "SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED", "DirtyReads Session ,Other Session ")]
    public void A_setting_is_read_for_what_it_changes_and_for_how_long_and_writes_nothing(string database, string sql, string changes)
    {
        var read = RawSql.Classify(sql, DialectOf(database));

        Assert.Equal(changes, string.Join(',', read.SessionChanges.Select(change => $"{change.Kind} {change.Lifetime} {change.Name}")));
        Assert.False(read.MayWrite);
    }

    [Theory]
    [InlineData("PostgreSQL", "SELECT f($$secret$$, $a$ $$ secret $a$, 12)", "SELECT f(?, ?, ?)")]
    [InlineData("PostgreSQL", @"SELECT f(E'a\' secret', 'it''s')", "SELECT f(E?, ?)")]
    [InlineData("PostgreSQL", "SELECT f($$secret", "SELECT f(?")]
    [InlineData("SQLite", @"SELECT f('a\', [it's], x'00')", "SELECT f(?, [it's], x?)")]
    [InlineData("another", "DO $$ secret $$", "DO ?")]
    [InlineData("another", @"SELECT f('a\' secret')", "SELECT f(?")]
    public void No_literal_is_shown_to_an_operator(string database, string sql, string shown) =>
        Assert.Equal(shown, SqlTokens.WithoutLiterals(sql, DialectOf(database).Syntax));

    internal static SqlDialect DialectOf(string database) =>
        DatabaseProfiles.Known.FirstOrDefault(profile => profile.Name == database)?.Sql ?? SqlDialect.Unknown;

    private static RawSql Classify(string sql) => RawSql.Classify(sql, SqlDialect.Unknown);
}
