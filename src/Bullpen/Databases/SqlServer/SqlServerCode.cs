using System.Collections.Frozen;

namespace Bullpen.Databases.SqlServer;

/// <summary>Reads a T-SQL module. A statement needs no semicolon, so it is taken to end at a word that can only start another.</summary>
/// <param name="tokens">The whole <c>CREATE</c> statement.</param>
/// <param name="isRelation">Whether the database has a table, view or synonym of a name.</param>
/// <param name="own">For a trigger that runs after an insert or an update, its table.</param>
internal sealed class SqlServerCode(SqlTokens tokens, Func<string, bool> isRelation, TriggerTable? own = null)
    : StoredCode(tokens, isRelation, SqlServerFunctions.All)
{
    private static readonly FrozenSet<string> StatementVerbs = SqlWords.Of("""
        select insert update delete merge declare set if else while begin end return exec execute print raiserror throw commit rollback
        open close fetch deallocate goto truncate
        """);

    private static readonly FrozenSet<string> UnfollowedVerbs = SqlWords.Of("""
        bulk dbcc writetext updatetext openquery openrowset opendatasource send receive deny
        """);

    private static readonly FrozenSet<string> SessionFunctions = SqlWords.Of("""
        session_context context_info user_name user_id suser_name suser_sname suser_id suser_sid original_login is_member is_rolemember
        is_srvrolemember database_principal_id db_name
        """);

    // Types, hints and the like.
    private static readonly FrozenSet<string> Steady =
        SqlWords.Of("varchar nvarchar nchar varbinary binary decimal numeric float time datetime2 datetimeoffset index path root");

    /// <summary>Reads what follows the header, whose words may be those of a statement, as a trigger's events are.</summary>
    public CodeFacts ReadModule()
    {
        // CREATE [OR ALTER] FUNCTION has no verb in its header, and may go without its AS.
        var positions = Enumerable.Range(0, Tokens.Count);
        var function = positions.Take(4).FirstOrDefault(position => Tokens[position].Is("function"));
        var lastOfHeader = function > 0
            ? Tokens.EndOfName(function + 1)
            : positions.FirstOrDefault(position => Tokens[position].Is("as") && !IsExecute(position - 1), -1);
        return Read(lastOfHeader + 1);
    }

    protected override void ReadName(int position)
    {
        base.ReadName(position);
        var start = Tokens.StartOfName(position);
        var before = Tokens[start - 1];
        var isSource = before.Is("from") || before.Is("join");
        var isWhole = position == Tokens.EndOfName(start) && !Tokens[position + 1].Is("(");

        // After a comma it may be a column, which has at most a schema and a table in front.
        var isForeign = position > start && (NameIs(start, "sys") || NameIs(start, "information_schema"));
        isForeign |= (Tokens[position + 1].Is(".") && Tokens[position + 2].Is("."))
            || (position - start > 2 && !IsRelation(TextAt(position - 2)));
        if (isWhole && ((isSource && !IsLocalSource(start, position)) || (before.Is(",") && isForeign)))
        {
            Facts.Unsteady ??= $"{TextAt(position)}, which is not a table of this database";
        }
    }

    protected override void ReadWord(int position)
    {
        var token = Tokens[position];
        if (IsExecute(position))
        {
            ReadExecute(position + 1);
        }
        else if (token.IsAny(UnfollowedVerbs))
        {
            Refuse($"runs {token.Text.ToUpperInvariant()}");
        }
        else if (token.Is("into") && !Tokens[position - 1].Is("insert") && !Tokens[position - 1].Is("merge"))
        {
            // OUTPUT INTO and SELECT INTO, but also FETCH INTO a variable.
            AddWrite(position + 1, WriteKinds.Insert);
        }
        else if (token.Text is ['@', '@', ..] || token.Is("system_time") || (token.Is("next") && Tokens[position + 1].Is("value")))
        {
            Facts.Unsteady ??= token.Text;
        }
        else if (!IsOfTemporaryTable(position))
        {
            base.ReadWord(position);
        }
    }

    // The application's functions need their schema, and cannot write. So any other name is built in.
    protected override void ReadCall(int position)
    {
        var name = TextAt(position);
        if (Tokens[position - 1].Is("."))
        {
            Facts.Calls.Add(name);
            Facts.Unsteady ??= position - Tokens.StartOfName(position) > 2 || NameIs(position - 2, "sys") ? name : null;
        }
        else if (SessionFunctions.Contains(name))
        {
            Facts.Session ??= name;
        }
        else if (BuiltIns.IsVolatile(name))
        {
            Facts.Unsteady ??= name;
        }
        else if (!BuiltIns.IsStable(name) && !Steady.Contains(name) && !Tokens[position - 1].Is("as") && !IsDefinedHere(name))
        {
            // A table-valued function of the application's may go without its schema.
            Facts.Calls.Add(SqlServerCatalogReader.AsRequired(name));
        }
    }

    protected override int SkipModifiers(int position) =>
        Tokens[position].Is("top") && Tokens[position + 1].Is("(") ? Skip(Tokens.Arguments(position + 1)[^1], "percent") : position;

    protected override void AddWrite(int name, WriteKinds kinds, string[]? columns = null)
    {
        var end = Tokens.EndOfName(name);
        var written = TextAt(end);
        if (Tokens[end + 1].Is(".") || end - name > 2)
        {
            Refuse($"writes {written} by way of another database");
        }
        else if (name == end && IsDefinedHere(written))
        {
            Refuse($"writes through {written}, which is a query");
        }
        else if (!IsTransient(written))
        {
            // A name alone may be the alias of a table that a FROM names.
            var tables = name == end ? Aliased(written) : [];
            Facts.Writes.AddRange(tables.Where(IsRelation).Select(table => new TableChange(table, kinds, columns)));
            if (tables.Count == 0 || IsRelation(written))
            {
                base.AddWrite(name, kinds, columns);
            }
            else if (tables.Find(table => !IsRelation(table) && !IsTransient(table)) is { } unknown)
            {
                Refuse($"writes {unknown}, which the catalog does not list");
            }
        }
    }

    protected override void AddUpdate(int name, int set)
    {
        var statement = TopLevel(set).TakeWhile(position => position == set || !StartsStatement(position, set)).ToList();
        var columns = AssignedColumns(set, statement);
        var target = TextAt(Tokens.EndOfName(name));
        if (own is not null && columns?.Any(own.IsKey) == false && new OwnRowUpdate(Tokens, statement, target).IsOf(own))
        {
            Facts.OwnColumns.UnionWith(columns);
        }
        else
        {
            AddWrite(name, WriteKinds.Update, columns);
        }
    }

    private static bool IsTransient(string name) => name.StartsWith('@') || name.StartsWith('#');

    private bool IsExecute(int position) => Tokens[position].Is("exec") || Tokens[position].Is("execute");

    private bool IsOfTemporaryTable(int verb) =>
        (Tokens[verb].Is("create") || Tokens[verb].Is("drop"))
        && Tokens[verb + 1].Is("table")
        && TextAt(Skip(verb + 2, "if", "exists")).StartsWith('#');

    private bool IsLocalSource(int start, int end)
    {
        var name = TextAt(end);
        if (Tokens[end + 1].Is(".") || end - start > 2 || (start < end && NameIs(start, "sys")))
        {
            return false;
        }

        return IsRelation(name) || (start == end && (name.StartsWith('@') || IsDefinedHere(name)));
    }

    // A common table expression or a derived table.
    private bool IsDefinedHere(string name) => Enumerable.Range(0, Tokens.Count).Where(position => NameIs(position, name)).Any(position =>
    {
        var next = Tokens[position + 1].Is("(") ? Tokens.Arguments(position + 1)[^1] : position + 1;
        var isDerived = Tokens[position - 1].Is(")") || (Tokens[position - 1].Is("as") && Tokens[position - 2].Is(")"));
        var isListed = Tokens[position - 1].Is("with") || Tokens[position - 1].Is(",");
        return isDerived || (isListed && Tokens[next].Is("as") && Tokens[next + 1].Is("("));
    });

    // The tables that have this alias anywhere in the module.
    private List<string> Aliased(string alias) =>
    [
        .. Enumerable.Range(0, Tokens.Count)
            .Where(position => NameIs(position, alias) && !Tokens[position + 1].Is("."))
            .Select(position => Tokens[position - 1].Is("as") ? position - 2 : position - 1)
            .Where(table => Tokens[table].IsName && Tokens[Tokens.StartOfName(table) - 1] is var before
                && (before.Is("from") || before.Is("join") || before.Is(",") || before.Is(".")))
            .Select(TextAt),
    ];

    // An END or an ELSE may belong to a CASE.
    private bool StartsStatement(int position, int set)
    {
        var earlier = TopLevel(set).TakeWhile(each => each < position).Select(each => Tokens[each]).ToList();
        var isInCase = earlier.Count(token => token.Is("case")) > earlier.Count(token => token.Is("end"));
        return Tokens[position].IsAny(StatementVerbs) && !isInCase;
    }

    private void ReadExecute(int position)
    {
        var name = Tokens[position + 1].Is("=") ? position + 2 : position;
        var end = Tokens.EndOfName(name);
        if (Tokens[position].Is("as"))
        {
            return;
        }

        if (!Tokens[name].IsName || TextAt(name).StartsWith('@') || NameIs(end, "sp_executesql"))
        {
            Refuse("runs dynamic SQL");
        }
        else if (end - name > 2 || Tokens[end + 1].Is("."))
        {
            Refuse("calls a procedure of another database");
        }
        else
        {
            Facts.Calls.Add(SqlServerCatalogReader.AsProcedure(TextAt(end)));
        }
    }
}
