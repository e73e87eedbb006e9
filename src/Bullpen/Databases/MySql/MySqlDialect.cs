using System.Collections.Frozen;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Databases.MySql;

internal sealed class MySqlDialect : SqlDialect
{
    // These decide how, how fast or whether a statement runs, and never what a read returns.
    private static readonly FrozenSet<string> HarmlessSettings = SqlWords.Of("""
        max_execution_time foreign_key_checks unique_checks sql_log_bin sql_notes sql_warnings sql_safe_updates sql_big_selects
        optimizer_switch optimizer_search_depth tmp_table_size max_heap_table_size long_query_time transaction_read_only
        """);

    private static readonly string[] HarmlessSuffixes = ["_timeout", "_buffer_size"];

    // What these set outlasts the session, or commits its transaction, so they count as any unknown statement does.
    private static readonly FrozenSet<string> WiderSettings =
        SqlWords.Of("autocommit global persist persist_only @@autocommit @@global @@persist @@persist_only password resource");

    private static readonly FrozenSet<string> SessionScopes = SqlWords.Of("session local @@session @@local");
    private static readonly FrozenSet<string> Programs = SqlWords.Of("trigger procedure function event");
    private static readonly FrozenSet<string> InnerBlocks = SqlWords.Of("if loop while repeat");

    public override SqlSyntax Syntax { get; } = new()
    {
        NestsComments = false,
        HasBackslashEscapes = true,
        MayTurnOffEscapes = true,
        HasBracketNames = false,
        HasDoubleQuotedTexts = true,
        HasCodeInComments = true,
        LineEnds = "\n",
    };

    // A write can stand inside a query only after WITH or EXPLAIN ANALYZE. INSERT is left out, since it is also a function.
    public override SqlGrammar Grammar { get; } = new()
    {
        ReadVerbs = SqlWords.Of("select with values table ("),
        ReportVerbs = SqlWords.Of("show explain describe desc do checksum"),
        PlainVerbs = SqlWords.Of("""
            insert update delete replace truncate load rename lock unlock analyze optimize check repair flush kill prepare deallocate
            begin start commit rollback savepoint release
            """),
        WriteWords = SqlWords.Of("update delete into"),
        CallWords = SqlWords.Of("call"),
        LockHints = [],
        Keywords = SqlWords.Of($"""
            {SqlGrammar.StandardKeywords} distinctrow straight_join lateral over by of row index key partition div xor regexp rlike
            both leading trailing binary varbinary varchar dec decimal numeric float double int bigint smallint tinyint set
            """),
        Phrases = SqlWords.Of($"{SqlGrammar.StandardPhrases} )+against by+rollup ,+datetime returning+datetime ;+do"),
    };

    public override BuiltIns Functions => MySqlFunctions.All;

    public override bool CommitsImplicitly => true;

    protected override string ProviderAssembly => "MySql.EntityFrameworkCore";

    // How well a row matches a full-text search depends on all the others.
    public override bool IsProvidersOwn(SqlExpression node) => base.IsProvidersOwn(node) && node.GetType().Name != "MySQLMatchExpression";

    public override int CountInertTokens(SqlTokens tokens, int position)
    {
        // The columns of a JSON_TABLE follow its path, which is a text.
        if (tokens[position].Kind == TokenKind.Text && tokens[position + 1].Is("columns") && tokens[position + 2].Is("("))
        {
            return 2;
        }

        return tokens[position].IsAny(Programs) && IsBeingCreated(tokens, position) ? EndOfProgram(tokens, position) - position : 0;
    }

    public override int ReadSessionChange(SessionSql sql, int position)
    {
        var tokens = sql.Tokens;
        var token = tokens[position];
        if (tokens.StartsStatement(position) && token.Is("set"))
        {
            return TryReadSet(sql, position + 1) ? 1 : 0;
        }

        if (tokens.StartsStatement(position) && token.Is("use"))
        {
            sql.Changes.Add(new SessionChange(SessionChangeKind.UnseenDatabase));
            return 1;
        }

        var assignsVariable =
            (token.Is("into") && tokens[position + 1].Text.StartsWith('@') && tokens[position + 1].Kind != TokenKind.QuotedName)
            || (token.Is(":") && tokens[position + 1].Is("=") && !IsSetsOwn(tokens, position));
        if (assignsVariable)
        {
            sql.Changes.Add(SessionChange.Unknown);
            return 1;
        }

        NoteTemporaryKeyword(sql, position);
        return 0;
    }

    private static bool IsSetsOwn(SqlTokens tokens, int colon) => tokens[colon - 2].Is("set") && tokens.StartsStatement(colon - 2);

    // "CREATE [DEFINER = name@host] TRIGGER", where the definer is a few tokens.
    private static bool IsBeingCreated(SqlTokens tokens, int program)
    {
        var start = program - 1;
        while (start > program - 8 && !tokens.StartsStatement(start))
        {
            start--;
        }

        var hasDefiner = tokens[start + 1].Is("definer") && !Enumerable.Range(start, program - start).Any(each => tokens[each].Is("view"));
        return tokens.StartsStatement(start) && tokens[start].Is("create") && (start == program - 1 || hasDefiner);
    }

    // A program's body does not run as it is created, though it has statements of its own. If its end is unclear, none is skipped.
    private static int EndOfProgram(SqlTokens tokens, int start)
    {
        var depth = 0;
        for (var position = start; position <= tokens.Count && tokens[position].Kind != TokenKind.Ambiguous; position++)
        {
            var token = tokens[position];
            var previous = tokens[position - 1];
            if (token.Is(";") && depth <= 0)
            {
                return position;
            }

            if ((token.Is("begin") || token.Is("case")) && !previous.Is("end") && !previous.Is("."))
            {
                depth++;
            }
            else if (token.Is("end") && !tokens[position + 1].IsAny(InnerBlocks) && !previous.Is("."))
            {
                depth--;
            }
        }

        return start;
    }

    private static bool TryReadSet(SessionSql sql, int first)
    {
        var tokens = sql.Tokens;
        var end = tokens.EndOfStatement(first);
        if (Enumerable.Range(first, end - first).Any(each => tokens[each].IsName && WiderSettings.Contains(tokens[each].Text)))
        {
            sql.Changes.Add(SessionChange.Unknown);
            return false;
        }

        if (tokens[first].Is("role"))
        {
            sql.Changes.Add(new SessionChange(SessionChangeKind.TenantSetting, SessionLifetime.Session, "role"));
        }
        else if (tokens[AfterScope(tokens, first)].Is("transaction"))
        {
            // Any other level reads the latest commit outside a transaction, and none hits inside one.
            if (tokens.StatementHas(first, "uncommitted"))
            {
                sql.Changes.Add(SessionChange.Unknown);
            }
        }
        else
        {
            // A comma in a value starts what looks like a further setting, which is then not known.
            foreach (var start in Enumerable.Range(first, end - first).Where(each => each == first || tokens[each - 1].Is(",")))
            {
                ReadAssignment(sql, AfterScope(tokens, start));
            }
        }

        return true;
    }

    private static int AfterScope(SqlTokens tokens, int position)
    {
        if (!tokens[position].IsAny(SessionScopes))
        {
            return position;
        }

        return tokens[position + 1].Is(".") ? position + 2 : position + 1;
    }

    private static void ReadAssignment(SessionSql sql, int target)
    {
        var tokens = sql.Tokens;
        var name = tokens[target].Text.ToLowerInvariant();
        if (tokens[target].Kind != TokenKind.Word || name is not ['@', not '@', ..])
        {
            if (!IsHarmless(name.TrimStart('@')))
            {
                sql.Changes.Add(SessionChange.Unknown);
            }

            return;
        }

        // The statement and its parameters stand for the value only if that is one literal or parameter.
        var value = tokens[target + 1].Is(":") ? target + 3 : target + 2;
        var isLiteral = sql.ValueAt(value) is not null || tokens[value] is { Kind: TokenKind.Word, Text: [>= '0' and <= '9', ..] };
        var isWhole = tokens[value - 1].Is("=") && (tokens[value + 1].Is(",") || tokens[value + 1].Is(";"));
        sql.Changes.Add(
            isLiteral && isWhole
                ? new SessionChange(SessionChangeKind.TenantSetting, SessionLifetime.Session, name)
                : SessionChange.Unknown);
    }

    private static bool IsHarmless(string name) =>
        HarmlessSettings.Contains(name) || HarmlessSuffixes.Any(suffix => name.EndsWith(suffix, StringComparison.Ordinal));
}
