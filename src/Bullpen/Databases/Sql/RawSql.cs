using System.Collections.Frozen;
using Bullpen.Contracts;

namespace Bullpen.Databases;

/// <summary>What SQL that EF did not write may do. Anything that is not plainly a read or a setting may write.</summary>
internal sealed class RawSql
{
    private static readonly FrozenSet<string> CallVerbs = SqlWords.Of("exec execute call");
    private static readonly FrozenSet<string> SchemaVerbs = SqlWords.Of("create alter drop grant revoke comment");

    // The only statements, besides reads, that leave the transaction open where a database commits implicitly.
    private static readonly FrozenSet<string> RowVerbs = SqlWords.Of("insert update delete replace savepoint release");

    private readonly SqlDialect _dialect;
    private readonly SqlGrammar _grammar;
    private readonly BuiltIns _builtIns;
    private readonly SessionSql _session;
    private readonly SqlTokens _tokens;
    private readonly ColumnLists _columnLists;
    private bool _definesSchema;
    private bool _runsUnseenCode;

    private RawSql(SqlDialect dialect, SessionSql session)
    {
        _dialect = dialect;
        _grammar = dialect.Grammar;
        _builtIns = dialect.Functions;
        _session = session;
        _tokens = session.Tokens;
        _columnLists = new ColumnLists(_tokens);
        ReadAll();
    }

    /// <summary>It holds a statement that writes, or one that cannot be read.</summary>
    public bool Writes { get; private set; }

    /// <summary>It calls a procedure or an unknown function, which writes unless the caller says otherwise.</summary>
    public bool Calls => FirstCall is not null;

    /// <summary>The first procedure or unknown function that it calls.</summary>
    public string? FirstCall { get; private set; }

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
        if (dialect.Syntax.MayTurnOffEscapes && sql.Contains('\\', StringComparison.Ordinal))
        {
            result.AllowFor(SqlTokens.Of(sql, dialect.Syntax with { HasBackslashEscapes = false }));
        }

        return result;
    }

    // A server's setting may end a text elsewhere, and so turn what follows into code.
    private void AllowFor(SqlTokens otherReading)
    {
        var isSame = otherReading.Count == _tokens.Count
            && Enumerable.Range(0, _tokens.Count).All(position => otherReading[position].End == _tokens[position].End);

        // The server refuses a statement whose text has no end, and runs nothing after it.
        var isRefused = Enumerable.Range(0, otherReading.EndOfStatement(0))
            .Any(position => otherReading[position] is { Kind: TokenKind.Ambiguous, Text: "'" });
        if (isSame || isRefused)
        {
            return;
        }

        var other = new RawSql(_dialect, new SessionSql(otherReading, null));
        Writes |= other.Writes;
        FirstCall ??= other.FirstCall;
        Uncacheable ??= other.Uncacheable;
        MayEndTransaction |= other.MayEndTransaction;
        _runsUnseenCode |= other._runsUnseenCode;
        _session.Changes.AddRange(other.SessionChanges);
    }

    private void ReadAll()
    {
        var position = 0;
        while (position < _tokens.Count)
        {
            position += _dialect.CountInertTokens(_tokens, position) is > 0 and var inert ? inert : ReadChangeOrToken(position);
        }

        if (SessionChanges.Count > 0)
        {
            Uncacheable ??= Reasons.SessionStatement;
        }
    }

    /// <summary>Returns how many tokens it has read.</summary>
    private int ReadChangeOrToken(int position)
    {
        var accountedFor = _dialect.ReadSessionChange(_session, position);
        if (accountedFor > 0)
        {
            Uncacheable ??= Reasons.SessionStatement;
            return accountedFor;
        }

        Read(position);
        return 1;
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
                MayEndTransaction |= _dialect.CommitsImplicitly;
                break;
            case TokenKind.Text when _builtIns.IsClockLiteral(token.Text):
                Uncacheable ??= Reasons.Volatile($"'{token.Text}'");
                break;
            case TokenKind.QuotedName or TokenKind.Text when IsCall(position):
                NoteCall(token.Kind == TokenKind.Text ? "a quoted name" : token.Text);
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
        if (verb.IsAny(_grammar.ReadVerbs))
        {
            return;
        }

        if (verb.IsAny(_grammar.ReportVerbs))
        {
            Uncacheable ??= Reasons.Volatile(verb.Text.ToUpperInvariant());
            return;
        }

        if (verb.IsAny(CallVerbs))
        {
            NoteProcedure(position);
        }
        else
        {
            Writes = true;
            _runsUnseenCode |= !_definesSchema && !verb.IsAny(_grammar.PlainVerbs);
        }

        MayEndTransaction |= verb.Is("abort") || (verb.Is("end") && (next.Is(";") || next.Is("transaction") || next.Is("work")));
        MayEndTransaction |= _dialect.CommitsImplicitly && !verb.IsAny(RowVerbs);
    }

    private void ReadWord(int position)
    {
        var previous = _tokens[position - 1];
        var token = _tokens[position];
        var word = token.Text;
        MayEndTransaction |= token.Is("commit") || token.Is("rollback");

        // CREATE TABLE ... AS SELECT runs its query.
        _definesSchema &= !token.Is("select");

        if (char.IsAsciiDigit(word[0]))
        {
            ReadNumber(position);
        }
        else if (IsQualified(position))
        {
            ReadQualified(position);
        }
        else if (TakesLocks(position))
        {
            Uncacheable = Reasons.LockingRead;
        }
        else if (_grammar.WriteWords.Contains(word))
        {
            Writes = true;
        }
        else if (_builtIns.VolatileWords.Contains(word)
            || word.StartsWith("@@", StringComparison.Ordinal)
            || (token.Is("value") && previous.Is("next")))
        {
            Uncacheable ??= Reasons.Volatile(word);
        }
        else if (_grammar.CallWords.Contains(word))
        {
            NoteProcedure(position);
        }
        else if (IsCall(position) && !_grammar.Keywords.Contains(word) && !_grammar.Phrases.Contains($"{previous.Text}+{word}"))
        {
            ReadFunction(position);
        }
    }

    // A number needs no space after it, as in "SELECT 1DELETE t". Elsewhere a name may start with a digit.
    private void ReadNumber(int position)
    {
        var word = _tokens[position].Text;
        var hidesWord = !char.IsAsciiDigit(word[^1])
            && _grammar.WriteWords.Concat(_grammar.CallWords).Any(each => word.EndsWith(each, StringComparison.OrdinalIgnoreCase));
        Writes |= hidesWord;
        _runsUnseenCode |= hidesWord;
        if (word.Any(char.IsLetter) && IsCall(position))
        {
            NoteCall(word);
        }
    }

    // After a name and a dot, even a keyword is a column's name. A number may end in a dot.
    private bool IsQualified(int position)
    {
        var owner = _tokens[position - 2];
        var isNumber = owner.Kind == TokenKind.Word && char.IsAsciiDigit(owner.Text[0]);
        return _tokens[position - 1].Is(".") && !isNumber;
    }

    private void ReadQualified(int position)
    {
        if (!IsCall(position) || _builtIns.Methods.Contains(_tokens[position].Text))
        {
            return;
        }

        if (_builtIns.Schema is { } schema && _tokens[position - 2].Is(schema))
        {
            ReadFunction(position);
        }
        else
        {
            NoteCall(_tokens[position].Text);
        }
    }

    private bool TakesLocks(int position)
    {
        var previous = _tokens[position - 1];
        var token = _tokens[position];
        return token.IsAny(_grammar.LockHints)
            || ((token.Is("update") || token.Is("share")) && (previous.Is("for") || previous.Is("key")))
            || (token.Is("share") && previous.Is("in") && _tokens[position + 1].Is("mode"));
    }

    // "FROM t (NOLOCK)" is an old way to write a hint.
    private bool IsCall(int position) =>
        _tokens[position + 1].Is("(") && !_columnLists.Follow(position) && !_tokens[position + 2].IsAny(_grammar.LockHints);

    private void ReadFunction(int position)
    {
        var name = _tokens[position].Text;
        if (_builtIns.IsVolatile(name) || (_builtIns.ClockReaders.Contains(name) && _builtIns.ReadsClock(name, CountArguments(position))))
        {
            Uncacheable ??= Reasons.Volatile(name);
        }
        else if (!_builtIns.IsStable(name))
        {
            NoteCall(name);
        }
    }

    private int CountArguments(int function) => _tokens[function + 2].Is(")") ? 0 : _tokens.Arguments(function + 1).Count - 1;

    private void NoteProcedure(int verb)
    {
        var next = _tokens[verb + 1];
        FirstCall ??= next.IsName ? _tokens[_tokens.EndOfName(verb + 1)].Text : "dynamic SQL";

        // A trigger's definition only names its function.
        _runsUnseenCode |= !next.Is("function") && !next.Is("procedure");
    }

    private void NoteCall(string name)
    {
        FirstCall ??= name;
        _runsUnseenCode |= !_definesSchema;
    }
}
