using System.Collections.Frozen;
using Bullpen.Contracts;

namespace Bullpen.Databases;

/// <summary>What SQL that EF did not write may do. Anything that is not plainly a read or a setting may write.</summary>
internal sealed class RawSql
{
    private static readonly FrozenSet<string> ReadVerbs = SqlWords.Of("select with values (");
    private static readonly FrozenSet<string> CallVerbs = SqlWords.Of("exec execute call");
    private static readonly FrozenSet<string> SchemaVerbs = SqlWords.Of("create alter drop grant revoke comment");

    // Statements that run no code but what they show.
    private static readonly FrozenSet<string> PlainVerbs = SqlWords.Of("""
        insert update delete merge replace truncate copy lock analyze vacuum reindex checkpoint refresh notify listen unlisten
        begin start commit end rollback abort savepoint save release declare if
        """);

    // SQL Server needs no semicolon between statements, so these count wherever they stand.
    private static readonly FrozenSet<string> WriteWords = SqlWords.Of("""
        insert update delete merge into truncate create alter drop grant revoke deny begin commit rollback set use restore
        updatetext writetext dbcc bulk receive openquery openrowset
        """);

    private static readonly FrozenSet<string> LockHints = SqlWords.Of("""
        updlock holdlock xlock tablock tablockx rowlock paglock readpast nolock readuncommitted repeatableread serializable
        readcommittedlock
        """);

    // Words that a parenthesis may follow without being a function.
    private static readonly FrozenSet<string> Keywords = SqlWords.Of("""
        select distinct top from join lateral apply on using where and or not in exists any all some between when then else case by having
        as with over filter group values union intersect except limit offset array row materialized varying conflict returning set insert
        """);

    // Words after which a name with a parenthesis is a table with its columns, or a type with its size.
    private static readonly FrozenSet<string> BeforeColumns = SqlWords.Of("as : into table copy recursive");

    private readonly SqlDialect _dialect;
    private readonly SessionSql _session;
    private readonly SqlTokens _tokens;
    private bool _definesSchema;
    private bool _runsUnseenCode;

    private RawSql(SqlDialect dialect, SessionSql session)
    {
        _dialect = dialect;
        _session = session;
        _tokens = session.Tokens;
    }

    /// <summary>It holds a statement that writes, or one that cannot be read.</summary>
    public bool Writes { get; private set; }

    /// <summary>It calls a procedure or an unknown function, which writes unless the caller says otherwise.</summary>
    public bool Calls { get; private set; }

    /// <summary>Why it cannot be cached even if it only reads.</summary>
    public string? Uncacheable { get; private set; }

    /// <summary>What it plainly does to its session.</summary>
    public IReadOnlyList<SessionChange> SessionChanges => _session.Changes;

    /// <summary>It runs code that does not show in it, and that could change the session.</summary>
    public bool RunsRoutine => _runsUnseenCode && _dialect.RoutinesCanChangeSession;

    /// <summary>It may end the transaction that it runs in, or undo a part of it.</summary>
    public bool MayEndTransaction { get; private set; }

    /// <summary>It drops or detaches something.</summary>
    public bool Drops => _tokens.Any(token => token.Is("drop") || token.Is("detach"));

    public bool MayWrite => Writes || Calls;

    public static RawSql Classify(string sql, SqlDialect dialect, IReadOnlyDictionary<string, object?>? parameters = null)
    {
        var result = new RawSql(dialect, new SessionSql(SqlTokens.Of(sql, dialect.Syntax), parameters));
        result.ReadAll();
        return result;
    }

    private void ReadAll()
    {
        var position = 0;
        while (position < _tokens.Count)
        {
            var accountedFor = _dialect.ReadSessionChange(_session, position);
            if (accountedFor == 0)
            {
                Read(position);
            }
            else
            {
                Uncacheable ??= Reasons.SessionStatement;
            }

            position += Math.Max(1, accountedFor);
        }

        if (SessionChanges.Count > 0)
        {
            Uncacheable ??= Reasons.SessionStatement;
        }
    }

    private void Read(int position)
    {
        var token = _tokens[position];
        if (_tokens.StartsStatement(position))
        {
            ReadVerb(position);
        }

        switch (token.Kind)
        {
            case TokenKind.Ambiguous:
                Writes = true;
                _runsUnseenCode = true;
                break;
            case TokenKind.Text when SqlFunctions.IsClockLiteral(token.Text):
                Uncacheable ??= Reasons.Volatile($"'{token.Text}'");
                break;
            case TokenKind.QuotedName when IsCall(position):
                NoteCall();
                break;
            case TokenKind.Word:
                ReadWord(position);
                break;
        }
    }

    private void ReadVerb(int position)
    {
        var verb = _tokens[position];
        var next = _tokens[position + 1];
        _definesSchema = verb.IsAny(SchemaVerbs);
        if (!verb.IsAny(ReadVerbs) && !verb.IsAny(CallVerbs))
        {
            Writes = true;
            _runsUnseenCode |= !_definesSchema && !verb.IsAny(PlainVerbs);
        }

        MayEndTransaction |= verb.Is("abort") || (verb.Is("end") && (next.Is(";") || next.Is("transaction") || next.Is("work")));
    }

    private void ReadWord(int position)
    {
        var previous = _tokens[position - 1];
        var token = _tokens[position];
        var word = token.Text;
        MayEndTransaction |= token.Is("commit") || token.Is("rollback");

        // CREATE TABLE ... AS SELECT runs its query.
        _definesSchema &= !token.Is("select");

        if (LockHints.Contains(word) || ((token.Is("update") || token.Is("share")) && (previous.Is("for") || previous.Is("key"))))
        {
            Uncacheable = Reasons.LockingRead;
        }
        else if (WriteWords.Contains(word))
        {
            Writes = true;
        }
        else if (SqlFunctions.IsVolatileWord(word)
            || word.StartsWith("@@", StringComparison.Ordinal)
            || (token.Is("value") && previous.Is("next")))
        {
            Uncacheable ??= Reasons.Volatile(word);
        }
        else if (CallVerbs.Contains(word))
        {
            Calls = true;
            _runsUnseenCode |= !_tokens[position + 1].Is("function") && !_tokens[position + 1].Is("procedure");
        }
        else if (IsCall(position))
        {
            ReadFunction(position);
        }
    }

    private bool IsCall(int position) =>
        _tokens[position + 1].Is("(") && !_tokens[_tokens.StartOfName(position) - 1].IsAny(BeforeColumns);

    private void ReadFunction(int position)
    {
        var name = _tokens[position].Text;
        if (_tokens[position - 1].Is("."))
        {
            NoteCall();
        }
        else if (SqlFunctions.IsVolatile(name) || (SqlFunctions.CanReadClock(name) && _tokens[position + 2].Is(")")))
        {
            Uncacheable ??= Reasons.Volatile(name);
        }
        else if (!Keywords.Contains(name) && !SqlFunctions.IsStable(name))
        {
            NoteCall();
        }
    }

    private void NoteCall()
    {
        Calls = true;
        _runsUnseenCode |= !_definesSchema;
    }
}
