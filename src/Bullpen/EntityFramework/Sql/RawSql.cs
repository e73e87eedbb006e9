using System.Collections.Frozen;
using Bullpen.Statistics;

namespace Bullpen.EntityFramework.Sql;

/// <summary>What SQL that EF did not write may do. Anything that is not plainly a read may write.</summary>
internal sealed class RawSql
{
    private static readonly FrozenSet<string> ReadStarts = SqlFunctions.Words("select with values (");

    private static readonly FrozenSet<string> CallStarts = SqlFunctions.Words("exec execute call");

    // SQL Server needs no semicolon between statements, so these count wherever they stand.
    private static readonly FrozenSet<string> WriteWords = SqlFunctions.Words("""
        insert update delete merge into truncate create alter drop grant revoke deny begin commit rollback set use restore
        updatetext writetext dbcc bulk receive openquery openrowset
        """);

    private static readonly FrozenSet<string> LockHints = SqlFunctions.Words("""
        updlock holdlock xlock tablock tablockx rowlock paglock readpast nolock readuncommitted repeatableread serializable readcommittedlock
        """);

    // Words that a parenthesis may follow without being a function.
    private static readonly FrozenSet<string> Syntax = SqlFunctions.Words("""
        select distinct top from join lateral apply on using where and or not in exists any all some between when then else case by having
        as with over filter group values union intersect except limit offset array row materialized varying
        """);

    private static readonly FrozenSet<string> SessionWords = SqlFunctions.Words("set_config sp_set_session_context temp temporary attach");

    private RawSql()
    {
    }

    /// <summary>It holds a statement that writes, or one that cannot be read.</summary>
    public bool Writes { get; private set; }

    /// <summary>It calls a procedure or an unknown function, which writes unless the caller says otherwise.</summary>
    public bool Calls { get; private set; }

    /// <summary>Why it cannot be cached even if it only reads.</summary>
    public string? Uncacheable { get; private set; }

    /// <summary>Later reads on the connection may see other data: another schema, role or database.</summary>
    public bool AltersSession { get; private set; }

    public bool LeavesTransactionOpen { get; private set; }

    /// <summary>It may end the transaction that it runs in.</summary>
    public bool MayCommit { get; private set; }

    public bool MayWrite => Writes || Calls;

    public static RawSql Classify(string sql)
    {
        var tokens = SqlTokens.Of(sql).ToList();
        var result = new RawSql();
        for (var i = 0; i < tokens.Count; i++)
        {
            result.Read(i == 0 ? new SqlToken(TokenKind.Symbol, ";") : tokens[i - 1], tokens[i], tokens.ElementAtOrDefault(i + 1));
        }

        return result;
    }

    private void Read(SqlToken previous, SqlToken token, SqlToken next)
    {
        next = next.Text is null ? new SqlToken(TokenKind.Symbol, ";") : next;
        var startsStatement = previous.Is(";") && !token.Is(";");
        Writes |= token.Kind == TokenKind.Ambiguous
            || (startsStatement && (token.Kind == TokenKind.QuotedName || !(ReadStarts.Contains(token.Text) || CallStarts.Contains(token.Text))));
        if (token.Kind == TokenKind.Text && SqlFunctions.IsClockLiteral(token.Text))
        {
            Uncacheable ??= Reasons.Volatile($"'{token.Text}'");
        }
        else if (token.Is("(") && next.Is(")") && SqlFunctions.CanReadClock(previous.Text))
        {
            Uncacheable ??= Reasons.Volatile(previous.Text);
        }
        else if (token.Kind == TokenKind.QuotedName)
        {
            Calls |= next.Is("(") && !previous.Is("as");
        }
        else if (token.Kind == TokenKind.Word)
        {
            ReadWord(previous, token, next);
            AltersSession |= SessionWords.Contains(token.Text)
                || (startsStatement && (token.Is("set") || token.Is("use")) && !next.Is("local") && !next.Is("identity_insert"))
                || (CallStarts.Contains(token.Text) && next.Is("as"));
            MayCommit |= token.Is("commit") || (startsStatement && token.Is("end") && (next.Is(";") || next.Is("transaction") || next.Is("work")));
            LeavesTransactionOpen = (LeavesTransactionOpen && !token.Is("commit"))
                || ((token.Is("begin") || token.Is("start")) && (next.Is("tran") || next.Is("transaction") || next.Is(";")));
        }
    }

    private void ReadWord(SqlToken previous, SqlToken token, SqlToken next)
    {
        var word = token.Text;
        if (LockHints.Contains(word) || ((token.Is("update") || token.Is("share")) && (previous.Is("for") || previous.Is("key"))))
        {
            Uncacheable = Reasons.LockingRead;
        }
        else if (WriteWords.Contains(word))
        {
            Writes = true;
        }
        else if (SqlFunctions.IsVolatileWord(word) || word.StartsWith("@@", StringComparison.Ordinal) || (token.Is("value") && previous.Is("next")))
        {
            Uncacheable ??= Reasons.Volatile(word);
        }
        else if (CallStarts.Contains(word) || (next.Is("(") && previous.Is(".")))
        {
            Calls = true;
        }
        else if (next.Is("(") && !Syntax.Contains(word) && !previous.Is("as") && !previous.Is(":"))
        {
            if (SqlFunctions.IsVolatile(word))
            {
                Uncacheable ??= Reasons.Volatile(word);
            }
            else
            {
                Calls |= !SqlFunctions.IsStable(word);
            }
        }
    }
}
