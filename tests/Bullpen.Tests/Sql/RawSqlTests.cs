using Bullpen.EntityFramework.Sql;

namespace Bullpen.Tests.Sql;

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
        var read = RawSql.Classify(sql);

        Assert.Equal((false, null, false), (read.MayWrite, read.Uncacheable, read.AltersSession));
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
    public void What_is_not_plainly_a_read_writes(string sql) => Assert.True(RawSql.Classify(sql).Writes);

    [Theory]
    [InlineData("CALL raise(5)")]
    [InlineData("EXEC Raise @by = 5")]
    [InlineData("SELECT raise (5)")]
    [InlineData("SELECT * FROM \"Raise\"(5)")]
    [InlineData("SELECT mine.lower(a) FROM t")]
    [InlineData("SELECT raise/**/(5)")]
    public void A_procedure_or_unknown_function_may_write(string sql) => Assert.True(RawSql.Classify(sql) is { Calls: true, Writes: false, MayWrite: true });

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
        var read = RawSql.Classify(sql);

        Assert.Contains(reason, read.Uncacheable, StringComparison.Ordinal);
        Assert.False(read.MayWrite);
    }

    [Theory]
    [InlineData("SET search_path = north", true)]
    [InlineData("USE other", true)]
    [InlineData("SELECT set_config('app.tenant', 'north', false)", true)]
    [InlineData("EXECUTE AS USER = 'north'", true)]
    [InlineData("UPDATE t SET a = 1", false)]
    public void A_change_of_session_is_noticed(string sql, bool alters) => Assert.Equal(alters, RawSql.Classify(sql).AltersSession);

    [Theory]
    [InlineData("BEGIN TRAN; UPDATE t SET a = 1", true)]
    [InlineData("BEGIN", true)]
    [InlineData("BEGIN TRANSACTION; UPDATE t SET a = 1; COMMIT", false)]
    [InlineData("IF 1 = 1 BEGIN SELECT 1 END", false)]
    public void A_transaction_left_open_is_noticed(string sql, bool open) => Assert.Equal(open, RawSql.Classify(sql).LeavesTransactionOpen);
}
