using System.Collections.Frozen;

namespace Bullpen.Databases.SqlServer;

/// <summary>T-SQL needs no semicolon between statements, so each is recognised wherever it stands.</summary>
internal sealed class SqlServerDialect : SqlDialect
{
    private static readonly FrozenSet<string> HarmlessOptions = SqlWords.Of("""
        nocount xact_abort lock_timeout deadlock_priority identity_insert statistics query_governor_cost_limit
        """);

    private static readonly FrozenSet<string> OtherOptions = SqlWords.Of("""
        ansi_defaults ansi_null_dflt_off ansi_null_dflt_on ansi_nulls ansi_padding ansi_warnings arithabort arithignore
        concat_null_yields_null cursor_close_on_commit datefirst dateformat fips_flagger fmtonly forceplan implicit_transactions language
        noexec numeric_roundabort offsets parseonly quoted_identifier remote_proc_transactions result_set_caching rowcount
        showplan_all showplan_text showplan_xml textsize
        """);

    // With any of these, the same batch and parameters may set another value the next time.
    private static readonly FrozenSet<string> ComputingWords = SqlWords.Of("declare select if while");

    private static readonly FrozenSet<string> VariableVerbs = SqlWords.Of("declare set insert");
    private static readonly FrozenSet<string> ControlWords = SqlWords.Of("if else while end return print");
    private static readonly FrozenSet<string> BeforeHint = SqlWords.Of("( ,");
    private static readonly FrozenSet<string> AfterBeginningTransaction = SqlWords.Of("tran transaction distributed dialog conversation");

    public override SqlSyntax Syntax { get; } = new()
    {
        NestsComments = true,
        HasDollarQuotes = false,
        HasBackslashEscapes = false,
        HasBracketNames = true,
        HasHashNames = true,
        HasCodeInComments = false,
    };

    // A function of the application is named with its schema unless it returns a table, so few of these could be one.
    public override SqlGrammar Grammar { get; } = new()
    {
        WriteWords = SqlWords.Of("""
            insert update delete merge into truncate create alter drop grant revoke deny begin commit rollback save set use restore backup
            updatetext writetext dbcc bulk receive openquery openrowset opendatasource trigger kill reconfigure shutdown open
            """),
        CallWords = SqlWords.Of("exec execute"),
        Keywords = SqlWords.Of($"""
            {SqlGrammar.StandardKeywords} top option table index pivot unpivot for of to if while return print escape key unique check default
            nchar varchar nvarchar binary varbinary dec decimal numeric float time datetime2 datetimeoffset vector
            """),
        Phrases = SqlWords.Of($"""
            {SqlGrammar.StandardPhrases} cross+apply outer+apply grouping+sets by+rollup ,+rollup by+cube ,+cube time+zone
            xml+path xml+raw ,+root ,+xmlschema with+xmlnamespaces use+hint table+hint (+forceseek ,+forceseek )+repeatable
            fetch+first fetch+next )+offset asc+offset desc+offset character+varying char+varying
            """),
    };

    public override BuiltIns Functions => SqlServerFunctions.All;

    protected override string ProviderAssembly => "Microsoft.EntityFrameworkCore.SqlServer";

    public override bool IsTemporary(string? schema, string table) => table.StartsWith('#');

    // Variables end with their batch. Whatever writes under a condition or in a block is found by its own words.
    public override int CountInertTokens(SqlTokens tokens, int position)
    {
        var token = tokens[position];
        var next = tokens[position + 1];
        if (token.Is("set") && next.Is("nocount") && !tokens[position + 2].Is(","))
        {
            return 3;
        }

        if (token.Is("insert") && next.Is("into") && IsVariable(tokens[position + 2]))
        {
            return 3;
        }

        if (token.IsAny(VariableVerbs) && IsVariable(next))
        {
            return 2;
        }

        var isHint = (token.Is("merge") && (next.Is("join") || next.Is("union")))
            || (token.Is("use") && (next.Is("hint") || next.Is("plan")) && tokens[position - 1].IsAny(BeforeHint));
        var opensBlock = token.Is("begin") && !next.IsAny(AfterBeginningTransaction);
        return isHint || opensBlock || (token.IsAny(ControlWords) && !next.Is("conversation")) ? 1 : 0;
    }

    public override int ReadSessionChange(SessionSql sql, int position)
    {
        var token = sql.Tokens[position];
        if (token.Is("set"))
        {
            return ReadSet(sql, position + 1) ? 2 : 0;
        }

        if (token.Is("exec") || token.Is("execute"))
        {
            return ReadExecute(sql, position);
        }

        if (token.Is("revert") || token.Is("setuser"))
        {
            sql.Changes.Add(SessionChange.Unknown);
            return 1;
        }

        if (token.Is("use"))
        {
            NoteTenantSetting(sql, "database");
            return 1;
        }

        if (token.IsName && IsTemporary(null, token.Text))
        {
            sql.Changes.Add(SessionChange.TemporaryObject);
        }

        return 0;
    }

    private static bool IsVariable(SqlToken token) => token is { Kind: TokenKind.Word, Text: ['@', not '@', ..] };

    /// <summary>False for the SET of an UPDATE or of a variable.</summary>
    private static bool ReadSet(SessionSql sql, int position)
    {
        var tokens = sql.Tokens;
        var option = tokens[position];
        if (tokens[position + 1].Is("=") || tokens[position + 1].Is("."))
        {
            return false;
        }

        if (option.Is("transaction") || option.Is("tran"))
        {
            // The level outlasts the transaction, and the pool's reset too.
            var level = tokens[position + 4];
            if (level.Is("uncommitted"))
            {
                sql.Changes.Add(new SessionChange(SessionChangeKind.DirtyReads));
            }

            if (!level.Is("committed"))
            {
                sql.Changes.Add(SessionChange.Unknown);
            }

            return true;
        }

        if (option.Is("context_info"))
        {
            NoteTenantSetting(sql, "context_info");
            return true;
        }

        // One statement may list several options.
        if (option.IsAny(OtherOptions) || (option.IsAny(HarmlessOptions) && tokens[position + 1].Is(",")))
        {
            sql.Changes.Add(SessionChange.Unknown);
            return true;
        }

        return option.IsAny(HarmlessOptions);
    }

    private static int ReadExecute(SessionSql sql, int position)
    {
        var tokens = sql.Tokens;
        if (tokens[position + 1].Is("as") && !tokens[position - 1].Is("with"))
        {
            NoteTenantSetting(sql, "user");
            return 2;
        }

        var procedure = tokens.EndOfName(position + 1);
        if (!tokens[procedure].Text.Equals("sp_set_session_context", StringComparison.OrdinalIgnoreCase))
        {
            return 0;
        }

        var key = tokens[procedure + 1].Is("@key") && tokens[procedure + 2].Is("=") ? procedure + 3 : procedure + 1;
        if (sql.ValueAt(tokens[key].Is("n") ? key + 1 : key) is string name && !tokens[key + 1].Is("="))
        {
            NoteTenantSetting(sql, $"context.{name}");
        }
        else
        {
            sql.Changes.Add(SessionChange.Unknown);
        }

        return procedure + 1 - position;
    }

    private static void NoteTenantSetting(SessionSql sql, string name) =>
        sql.Changes.Add(sql.Tokens.Any(token => token.IsAny(ComputingWords))
            ? SessionChange.Unknown
            : new SessionChange(SessionChangeKind.TenantSetting, SessionLifetime.Session, name));
}
