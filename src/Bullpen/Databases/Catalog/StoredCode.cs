using System.Collections.Frozen;

namespace Bullpen.Databases;

/// <summary>
/// Reads the text of a trigger, a routine or a view for what it reads, writes and calls. It looks for the words that any
/// write must contain, wherever they stand, so that control flow needs no parsing. What it cannot place makes the code opaque.
/// </summary>
/// <param name="tokens">The code.</param>
/// <param name="isRelation">Whether the database has a table or view of a name.</param>
/// <param name="builtIns">The database's functions.</param>
internal class StoredCode(SqlTokens tokens, Func<string, bool> isRelation, BuiltIns builtIns)
{
    private static readonly FrozenSet<string> BeforeSource = SqlWords.Of("from join , ( . in using only table apply");
    private static readonly FrozenSet<string> UnfollowedVerbs = SqlWords.Of("create alter drop grant revoke");
    private static readonly FrozenSet<string> SessionWords =
        SqlWords.Of("user current_user session_user system_user current_role current_schema current_catalog");

    private static readonly FrozenSet<string> AfterAssignments = SqlWords.Of("; where returning");

    // Words that a parenthesis may follow without being a function.
    private static readonly FrozenSet<string> Keywords = SqlWords.Of("""
        select distinct top from join lateral apply on using where and or not in exists any all some between when then else case by
        having as with over filter group values union intersect except limit offset array row materialized conflict returning set insert
        update delete if while return is escape end raise raiserror print output option rollup cube sets pivot unpivot for table key
        """);

    protected SqlTokens Tokens { get; } = tokens;

    protected CodeFacts Facts { get; } = new();

    protected BuiltIns BuiltIns { get; } = builtIns;

    public CodeFacts Read(int start = 0)
    {
        Facts.AddDefinition(string.Join('\0', Enumerable.Range(0, Tokens.Count).Select(each => $"{Tokens[each].Kind}{TextAt(each)}")));
        for (var position = start; position < Tokens.Count; position++)
        {
            var token = Tokens[position];
            if (token.Kind == TokenKind.Ambiguous)
            {
                Refuse("has a text or a comment with no end");
            }
            else if (token.Kind == TokenKind.Text)
            {
                ReadText(position);
            }
            else if (token.IsName)
            {
                ReadName(position);
            }
        }

        return Facts;
    }

    protected bool IsRelation(string name) => isRelation(name);

    protected void Refuse(string why) => Facts.WhyOpaque ??= why;

    protected virtual void ReadText(int position)
    {
        if (BuiltIns.IsClockLiteral(Tokens[position].Text))
        {
            Facts.Unsteady ??= $"'{Tokens[position].Text}'";
        }
    }

    protected virtual void ReadName(int position)
    {
        var token = Tokens[position];
        var previous = Tokens[position - 1];
        if (previous.IsAny(BeforeSource) && !Tokens[position + 1].Is(".") && IsSource(position))
        {
            Facts.Reads.Add(token.Text);
        }

        if (Tokens[position + 1].Is("(") && IsCall(position))
        {
            ReadCall(position);
        }

        if (token.Kind == TokenKind.Word && !previous.Is("."))
        {
            ReadWord(position);
        }
    }

    protected virtual bool IsKeyword(SqlToken token) => token.IsAny(Keywords);

    protected virtual void ReadCall(int position) => Facts.Calls.Add(Tokens[position].Text);

    /// <summary>A word that is neither quoted nor qualified, and so may be a keyword.</summary>
    protected virtual void ReadWord(int position)
    {
        var token = Tokens[position];
        if (token.Is("insert"))
        {
            ReadInsert(position);
        }
        else if (token.Is("update"))
        {
            ReadUpdate(position);
        }
        else if (token.Is("delete") && !IsBranchOfMerge(position))
        {
            AddWrite(Skip(SkipModifiers(position + 1), "from", "only"), WriteKinds.Delete);
        }
        else if (token.Is("merge") && !Tokens[position + 1].Is("join"))
        {
            AddWrite(Skip(SkipModifiers(position + 1), "into", "only"), WriteKinds.All);
        }
        else if (token.Is("truncate"))
        {
            ReadTruncate(position);
        }
        else if (token.IsAny(UnfollowedVerbs))
        {
            Refuse($"runs {token.Text.ToUpperInvariant()}");
        }
        else if (token.IsAny(SessionWords) && BuiltIns.VolatileWords.Contains(token.Text))
        {
            Facts.Session ??= token.Text;
        }
        else if (BuiltIns.VolatileWords.Contains(token.Text))
        {
            Facts.Unsteady ??= token.Text;
        }
    }

    /// <summary>The position after whatever may stand between a verb and its table.</summary>
    protected virtual int SkipModifiers(int position) => position;

    /// <summary>Notes a write to the table whose name starts at the position.</summary>
    protected virtual void AddWrite(int name, WriteKinds kinds, string[]? columns = null)
    {
        var table = Tokens[Tokens.EndOfName(name)];
        if (table.IsName && IsRelation(table.Text))
        {
            Facts.Writes.Add(new TableChange(table.Text, kinds, columns));
        }
        else
        {
            Refuse($"writes {table.Text}, which the catalog does not list");
        }
    }

    /// <summary>Notes an update whose table starts at one position, and whose <c>SET</c> stands at the other.</summary>
    protected virtual void AddUpdate(int name, int set) => AddWrite(name, WriteKinds.Update, AssignedColumns(set));

    /// <summary>The columns that the <c>SET</c> at the position may assign, and perhaps more. Null if that is not plain.</summary>
    protected string[]? AssignedColumns(int set, IEnumerable<int>? statement = null)
    {
        var columns = new List<string>();
        foreach (var position in (statement ?? TopLevel(set)).TakeWhile(position => !Tokens[position].IsAny(AfterAssignments)))
        {
            if (position != set && !Tokens[position].Is(","))
            {
                continue;
            }

            // A comma may also part the tables of a FROM, which only adds names.
            var end = Tokens.EndOfName(position + 1);
            if (!Tokens[end].IsName || Tokens[end].Text.StartsWith('@'))
            {
                return null;
            }

            columns.AddRange(Enumerable.Range(position + 1, end - position).Where(part => Tokens[part].IsName).Select(TextAt));
        }

        return columns.Count == 0 ? null : [.. columns];
    }

    /// <summary>The positions from here on that are outside any parentheses, up to the end of the statement or of its own.</summary>
    protected IEnumerable<int> TopLevel(int start)
    {
        var depth = 0;
        for (var position = start; position < Tokens.Count && !Tokens[position].Is(";") && depth >= 0; position++)
        {
            if (Tokens[position].Is("("))
            {
                depth++;
            }
            else if (Tokens[position].Is(")"))
            {
                depth--;
            }
            else if (depth == 0)
            {
                yield return position;
            }
        }
    }

    /// <summary>The position after those of the words that stand here, in this order.</summary>
    protected int Skip(int position, params ReadOnlySpan<string> words)
    {
        foreach (var word in words)
        {
            position += Tokens[position].Is(word) ? 1 : 0;
        }

        return position;
    }

    protected string TextAt(int position) => Tokens[position].Text;

    protected bool NameIs(int position, string name) =>
        Tokens[position].IsName && TextAt(position).Equals(name, StringComparison.OrdinalIgnoreCase);

    // After a dot or a comma it may be a column that is named like a table, which costs only hits.
    private bool IsSource(int position) =>
        IsRelation(TextAt(position)) && Tokens[Tokens.StartOfName(position) - 1].IsAny(BeforeSource);

    private bool IsCall(int position)
    {
        var before = Tokens[Tokens.StartOfName(position) - 1];
        var isKeyword = IsKeyword(Tokens[position]) && !Tokens[position - 1].Is(".");
        var isTypeOrTable = before.Is(":") || (before.Is("into") && IsRelation(TextAt(position)));
        return !isKeyword && !isTypeOrTable;
    }

    // The MERGE itself has counted as every kind of write.
    private bool IsBranchOfMerge(int position)
    {
        if (!Tokens[position - 1].Is("then"))
        {
            return false;
        }

        var earlier = Enumerable.Range(0, position).Reverse().TakeWhile(each => !Tokens[each].Is(";"));
        return earlier.Any(each => Tokens[each].Is("matched")) && earlier.Any(each => Tokens[each].Is("merge"));
    }

    private void ReadInsert(int position)
    {
        if (!IsBranchOfMerge(position))
        {
            var name = Skip(SkipModifiers(position + 1), "into");
            AddWrite(name, WriteKinds.Insert);
        }
    }

    private void ReadUpdate(int position)
    {
        var previous = Tokens[position - 1];
        if ((previous.Is("for") && !StartsUpdate(position)) || previous.Is("key"))
        {
            Facts.Unsteady ??= "a locking read";
        }
        else if (previous.Is("do") && Tokens[position + 1].Is("set"))
        {
            // The upsert's table is among those inserted into so far.
            var inserted = Facts.Writes.Where(write => write.Kinds.HasFlag(WriteKinds.Insert)).Select(write => write.Table).ToList();
            Facts.Writes.AddRange(inserted.Select(table => new TableChange(table, WriteKinds.Update, AssignedColumns(position + 1))));
        }
        else if (!Tokens[position + 1].Is("(") && !IsBranchOfMerge(position))
        {
            var name = Skip(SkipModifiers(position + 1), "only");
            AddUpdate(name, TopLevel(name).FirstOrDefault(each => Tokens[each].Is("set"), Tokens.Count));
        }
    }

    // As in "OPEN c FOR UPDATE t AS x SET", where a lock would be followed by no SET so soon.
    private bool StartsUpdate(int verb)
    {
        var afterTable = Skip(Tokens.EndOfName(Skip(verb + 1, "only")) + 1, "*", "as");
        return Tokens[afterTable].Is("set") || (Tokens[afterTable].IsName && Tokens[afterTable + 1].Is("set"));
    }

    private void ReadTruncate(int position)
    {
        if (Tokens.StatementHas(position, "cascade"))
        {
            Refuse("runs TRUNCATE with CASCADE");
        }

        var name = position;
        do
        {
            name = Skip(name + 1, "table", "only");
            AddWrite(name, WriteKinds.Delete);
            name = Skip(Tokens.EndOfName(name) + 1, "*");
        }
        while (Tokens[name].Is(","));
    }
}
