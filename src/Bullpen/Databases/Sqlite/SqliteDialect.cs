using System.Collections.Frozen;

namespace Bullpen.Databases.Sqlite;

internal sealed class SqliteDialect : SqlDialect
{
    // These tune storage, govern writes or only report, and never change what a query returns.
    private static readonly FrozenSet<string> HarmlessPragmas = SqlWords.Of("""
        analysis_limit application_id auto_vacuum automatic_index busy_timeout cache_size cache_spill cell_size_check checkpoint_fullfsync
        collation_list compile_options data_version database_list defer_foreign_keys encoding foreign_key_check foreign_key_list
        foreign_keys freelist_count fullfsync function_list hard_heap_limit ignore_check_constraints incremental_vacuum index_info
        index_list index_xinfo integrity_check journal_mode journal_size_limit key legacy_alter_table locking_mode max_page_count mmap_size
        module_list optimize page_count page_size pragma_list query_only quick_check recursive_triggers rekey schema_version secure_delete
        shrink_memory soft_heap_limit synchronous table_info table_list table_xinfo temp_store threads trusted_schema user_version
        wal_autocheckpoint wal_checkpoint
        """);

    private static readonly FrozenSet<string> BeforeNewName = SqlWords.Of("table view trigger exists");

    public override SqlSyntax Syntax { get; } = new()
    {
        NestsComments = false,
        HasDollarQuotes = false,
        HasBackslashEscapes = false,
        HasBracketNames = true,
        HasCodeInComments = false,
        LineEnds = "\n",
    };

    // A write can stand inside a query only after WITH.
    public override SqlGrammar Grammar { get; } = new()
    {
        ReportVerbs = SqlWords.Of("explain"),
        WriteWords = SqlWords.Of("insert update delete into"),
        CallWords = [],
        Keywords = SqlWords.Of($"{SqlGrammar.StandardKeywords} is limit offset escape returning set"),
        Phrases = SqlWords.Of(SqlGrammar.StandardPhrases),
    };

    public override BuiltIns Functions => SqliteFunctions.All;

    // It has no procedures or blocks, and its functions run in the application.
    public override bool RoutinesCanChangeSession => false;

    protected override string ProviderAssembly => "Microsoft.EntityFrameworkCore.Sqlite";

    public override int ReadSessionChange(SessionSql sql, int position)
    {
        var tokens = sql.Tokens;
        var token = tokens[position];
        if (tokens.StartsStatement(position) && token.Is("pragma"))
        {
            var name = tokens.EndOfName(position + 1);
            var setsValue = !tokens[name + 1].Is(";");
            if (setsValue && !HarmlessPragmas.Contains(tokens[name].Text))
            {
                sql.Changes.Add(SessionChange.Unknown);
            }

            return tokens.EndOfStatement(position) - position;
        }

        var namesTemporarySchema = token.Text.Equals("temp", StringComparison.OrdinalIgnoreCase) && tokens[position + 1].Is(".");
        if ((tokens.StartsStatement(position) && token.Is("attach")) || (namesTemporarySchema && tokens[position - 1].IsAny(BeforeNewName)))
        {
            sql.Changes.Add(SessionChange.TemporaryObject);
        }

        NoteTemporaryKeyword(sql, position);
        return 0;
    }
}
