using System.Collections.Frozen;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Databases.PostgreSql;

internal sealed class PostgreSqlDialect : SqlDialect
{
    private static readonly FrozenSet<string> TenantSettings = SqlWords.Of("role search_path session_authorization");

    // These decide how, how fast or whether a statement runs, and never what it returns.
    private static readonly FrozenSet<string> HarmlessSettings = SqlWords.Of("""
        application_name client_min_messages synchronous_commit commit_delay constraints transaction_read_only
        work_mem maintenance_work_mem hash_mem_multiplier temp_buffers temp_file_limit effective_cache_size effective_io_concurrency
        plan_cache_mode join_collapse_limit from_collapse_limit default_statistics_target cursor_tuple_fraction
        """);

    private static readonly FrozenSet<string> ConstantWords = SqlWords.Of("select as cast true false null set_config pg_catalog");
    private static readonly FrozenSet<string> Conditions = SqlWords.Of("where join case having");

    private static readonly string[] HarmlessPrefixes = ["enable_", "jit", "log_", "tcp_", "geqo", "max_parallel_", "min_parallel_"];
    private static readonly string[] HarmlessSuffixes = ["_timeout", "_cost"];

    private static readonly HiddenMember<Enum> AnyOperator = new("OperatorType");
    private static readonly HiddenMember<SqlExpression> AnyItem = new("Item");
    private static readonly HiddenMember<SqlExpression> AnyArray = new("Array");

    public override SqlSyntax Syntax { get; } = new()
    {
        NestsComments = true,
        HasDollarQuotes = true,
        HasBackslashEscapes = false,
        HasEscapeTexts = true,
        HasBracketNames = false,
        HasCodeInComments = false,
    };

    // A write can stand inside a query only after WITH or EXPLAIN ANALYZE, or as SELECT INTO.
    public override SqlGrammar Grammar { get; } = new()
    {
        ReadVerbs = SqlWords.Of("select with values table ("),
        ReportVerbs = SqlWords.Of("explain"),
        WriteWords = SqlWords.Of("insert update delete into create"),
        CallWords = SqlWords.Of("execute"),
        LockHints = [],
        Keywords = SqlWords.Of($"""
            {SqlGrammar.StandardKeywords} lateral limit offset array row returning only to for ilike symmetric variadic placing
            both leading trailing default check unique operator char character nchar varchar dec decimal float
            """),
        Phrases = SqlWords.Of($"""
            {SqlGrammar.StandardPhrases} character+varying char+varying bit+varying grouping+sets by+rollup ,+rollup time+zone
            fetch+first fetch+next tablesample+system tablesample+bernoulli )+repeatable ;+explain update+set primary+key foreign+key
            """),
    };

    public override BuiltIns Functions => PostgreSqlFunctions.All;

    protected override string ProviderAssembly => "Npgsql.EntityFrameworkCore.PostgreSQL";

    public override (SqlExpression Item, SqlExpression List)? ReadListTest(SqlExpression test)
    {
        var isAny = IsProvidersOwn(test) && test.GetType().Name == "PgAnyExpression" && AnyOperator.Of(test)?.ToString() == "Equal";
        return isAny && AnyItem.Of(test) is { } item && AnyArray.Of(test) is { } array ? (item, array) : null;
    }

    public override bool IsTemporary(string? schema, string table) =>
        schema?.StartsWith("pg_temp", StringComparison.OrdinalIgnoreCase) == true;

    public override bool ChangesSession(string? schema, string function) =>
        schema is null or "pg_catalog" && function.Equals("set_config", StringComparison.OrdinalIgnoreCase);

    public override int ReadSessionChange(SessionSql sql, int position)
    {
        var tokens = sql.Tokens;
        if (tokens.StartsStatement(position) && TryReadStatement(sql, position))
        {
            return tokens.EndOfStatement(position) - position;
        }

        var isQualified = tokens[position].Is("pg_catalog") && tokens[position + 1].Is(".");
        var function = isQualified ? position + 2 : position;
        if (tokens[function].IsName
            && ChangesSession(null, tokens[function].Text)
            && tokens[function + 1].Is("(")
            && !tokens[position - 1].Is("."))
        {
            ReadSetConfig(sql, opening: function + 1);
            return function + 1 - position;
        }

        // Updating this view is another way to say SET.
        if (tokens[position].IsName && tokens[position].Text == "pg_settings" && tokens[tokens.StartOfName(position) - 1].Is("update"))
        {
            sql.Changes.Add(SessionChange.Unknown);
        }

        if (tokens[position].IsName && IsTemporary(tokens[position].Text, "") && tokens[position + 1].Is("."))
        {
            sql.Changes.Add(SessionChange.TemporaryObject);
        }

        NoteTemporaryKeyword(sql, position);
        return 0;
    }

    private static bool TryReadStatement(SessionSql sql, int position)
    {
        var verb = sql.Tokens[position];
        if (verb.Is("set") || verb.Is("reset"))
        {
            ReadSet(sql, position + 1);
            return true;
        }

        if (verb.Is("discard"))
        {
            sql.Changes.Add(SessionChange.Unknown);
            return true;
        }

        return verb.Is("show");
    }

    private static void ReadSet(SessionSql sql, int position)
    {
        var tokens = sql.Tokens;
        var isLocal = tokens[position].Is("local") && tokens[position + 1].IsName;
        if (isLocal)
        {
            position++;
        }

        while (tokens[position].Is("session") && tokens[position + 1].IsName)
        {
            position++;
        }

        if (tokens[position].Is("transaction"))
        {
            var isStricter = tokens.StatementHas(position, "isolation") && !tokens.StatementHas(position, "committed");
            if (isStricter || tokens.StatementHas(position, "snapshot"))
            {
                sql.Changes.Add(new SessionChange(SessionChangeKind.Other, SessionLifetime.Transaction));
            }

            return;
        }

        var parts = Enumerable.Range(position, tokens.EndOfName(position) + 1 - position).Select(part => tokens[part].Text);
        var name = string.Concat(parts).ToLowerInvariant() switch
        {
            "schema" => "search_path",
            "authorization" => "session_authorization",
            var other => other,
        };
        NoteSetting(sql, name, isLocal);
    }

    // An argument counts only if it is one token, since the rest of an expression could make it anything.
    private static void ReadSetConfig(SessionSql sql, int opening)
    {
        if (sql.Tokens.Arguments(opening) is not [var name, var value, var isLocal, var end])
        {
            sql.Changes.Add(SessionChange.Unknown);
            return;
        }

        var setting = value == name + 2 ? sql.ValueAt(name) as string : null;
        var endsWithTransaction = end == isLocal + 2 && sql.ValueAt(isLocal) is true or "true" or "t" or "on";
        var known = setting?.ToLowerInvariant() ?? "";
        NoteSetting(sql, IsHarmless(known) || IsConstant(sql.Tokens, opening) ? known : "", endsWithTransaction);
    }

    // A statement and its parameters stand for the value that it sets only if no row and no other setting has a say.
    private static bool IsConstant(SqlTokens tokens, int call)
    {
        var start = call;
        while (!tokens.StartsStatement(start))
        {
            start--;
        }

        var statement = Enumerable.Range(start, tokens.EndOfStatement(call) - start).ToList();
        if (statement.Any(each => tokens[each].IsAny(Conditions) || (tokens[each].Is("from") && !tokens[each + 1].Is("("))))
        {
            return false;
        }

        // EF wraps a query in a SELECT of its own, whose names are the inner one's.
        var select = statement.LastOrDefault(each => each < call && tokens[each].Is("select"), start);
        var end = tokens[select - 1].Is("(") ? tokens.Arguments(select - 1)[^1] : tokens.EndOfStatement(call);
        return Enumerable.Range(select, end - select).All(each => IsConstantToken(tokens, each));
    }

    private static bool IsConstantToken(SqlTokens tokens, int position)
    {
        var token = tokens[position];
        var isValue = token.Kind == TokenKind.Word && token.Text[0] is '@' or '$' or '{' or (>= '0' and <= '9');
        var isPlaceholder = tokens[position - 1].Is(":") || tokens[position - 1].Is("{");
        return !token.IsName || isValue || isPlaceholder || token.IsAny(ConstantWords) || tokens[position - 1].Is("as");
    }

    private static void NoteSetting(SessionSql sql, string name, bool isLocal)
    {
        var lifetime = isLocal ? SessionLifetime.Transaction : SessionLifetime.SessionOnceCommitted;

        // An application's own variables have a dot in their names.
        if (TenantSettings.Contains(name) || name.Contains('.', StringComparison.Ordinal))
        {
            sql.Changes.Add(new SessionChange(SessionChangeKind.TenantSetting, lifetime, name));
        }
        else if (!IsHarmless(name))
        {
            sql.Changes.Add(new SessionChange(SessionChangeKind.Other, lifetime));
        }

        // A new login drops the role that the old one had taken.
        if (name == "session_authorization")
        {
            NoteSetting(sql, "role", isLocal);
        }
    }

    private static bool IsHarmless(string name) =>
        HarmlessSettings.Contains(name)
        || HarmlessPrefixes.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal))
        || HarmlessSuffixes.Any(suffix => name.EndsWith(suffix, StringComparison.Ordinal));
}
