using System.Collections.Frozen;

namespace Bullpen.Databases.MySql;

/// <summary>Reads the body of a MySQL trigger or routine, or a view's query.</summary>
/// <param name="tokens">The code.</param>
/// <param name="database">The database that stores it.</param>
/// <param name="isRelation">Whether that has a table or view of a name.</param>
internal sealed class MySqlCode(SqlTokens tokens, string database, Func<string, bool> isRelation)
    : StoredCode(tokens, isRelation, MySqlFunctions.All)
{
    private static readonly FrozenSet<string> Modifiers = SqlWords.Of("low_priority high_priority delayed ignore quick");
    private static readonly FrozenSet<string> BeforeTable = SqlWords.Of("from join straight_join");
    private static readonly FrozenSet<string> TakeFrom = SqlWords.Of("extract trim substr substring");

    private static readonly FrozenSet<string> OwnKeywords = SqlWords.Of($"""
        {SqlGrammar.StandardKeywords} elseif while until return do over by of row index key partition div xor regexp rlike straight_join
        lateral set value against columns enum binary varbinary varchar dec decimal numeric float double int integer bigint smallint
        tinyint mediumint bit datetime
        """);

    /// <summary>For a trigger that runs before its row is written, and so can change it.</summary>
    public CodeFacts ReadBeforeRow()
    {
        Read();

        // A procedure can write to its arguments.
        var callsProcedure = Tokens.Any(token => token.Is("call"));
        foreach (var row in Enumerable.Range(0, Tokens.Count).Where(each => NameIs(each, "new") && Tokens[each + 1].Is(".")))
        {
            var isTarget = Tokens[row - 1].Is("set") || Tokens[row - 1].Is(",");
            if (callsProcedure || (isTarget && (Tokens[row + 3].Is("=") || Tokens[row + 3].Is(":"))))
            {
                Facts.OwnColumns.Add(TextAt(row + 2));
            }
        }

        return Facts;
    }

    protected override void ReadWord(int position)
    {
        var token = Tokens[position];
        var isFunction = Tokens[position + 1].Is("(");
        if (token.Is("replace") && !isFunction)
        {
            AddWrite(Skip(SkipModifiers(position + 1), "into"), WriteKinds.Insert | WriteKinds.Delete);
        }
        else if (token.Is("update"))
        {
            ReadUpdate(position);
        }
        else if (token.Is("delete"))
        {
            ReadDelete(position);
        }
        else if (token.Is("call"))
        {
            AddCall(Tokens.EndOfName(position + 1));
        }
        else if (token.Is("execute") || token.Is("load"))
        {
            Refuse($"runs {token.Text.ToUpperInvariant()}");
        }
        else if (token.IsAny(BeforeTable))
        {
            CheckSource(position);
        }
        else if (BuiltIns.VolatileWords.Contains(token.Text))
        {
            Facts.Unsteady ??= token.Text;
        }
        else if (!token.Is("merge") && !(isFunction && (token.Is("insert") || token.Is("truncate"))))
        {
            base.ReadWord(position);
        }
    }

    protected override bool IsKeyword(SqlToken token) => token.IsAny(OwnKeywords);

    protected override void ReadCall(int position)
    {
        var name = TextAt(position);
        var isBuiltIn = Tokens[position].Kind == TokenKind.Word && !Tokens[position - 1].Is(".") && BuiltIns.IsKnown(name);
        if (!isBuiltIn)
        {
            AddCall(position);
        }
        else if (BuiltIns.IsVolatile(name) || (BuiltIns.ClockReaders.Contains(name) && Tokens[position + 2].Is(")")))
        {
            Facts.Unsteady ??= name;
        }
    }

    protected override int SkipModifiers(int position)
    {
        while (Tokens[position].IsAny(Modifiers))
        {
            position++;
        }

        return position;
    }

    private bool IsElsewhere(int lastPart) => Tokens[lastPart - 1].Is(".") && TextAt(lastPart - 2) != database;

    private void AddCall(int name)
    {
        var before = Tokens[Tokens.StartOfName(name) - 1];
        if (IsElsewhere(name))
        {
            Refuse($"calls {TextAt(name)} in another database");
        }
        else if (!before.Is("insert") && !before.Is("replace") && !before.IsAny(Modifiers) && !IsCommonTable(name))
        {
            // After those words, the name is a table's, and its columns follow.
            Facts.Calls.Add(TextAt(name));
        }
    }

    // As in "WITH t (n) AS (", where a call would have a name after its AS.
    private bool IsCommonTable(int name)
    {
        var after = Tokens[name + 1].Is("(") ? Tokens.Arguments(name + 1)[^1] : name;
        return Tokens[after].Is("as") && Tokens[after + 1].Is("(");
    }

    private void ReadUpdate(int position)
    {
        if (Tokens[position - 1].Is("for"))
        {
            Facts.Unsteady ??= "a locking read";
            return;
        }

        if (Tokens[position - 1].Is("key"))
        {
            // The upsert's table is among those inserted into so far.
            var inserted = Facts.Writes.Where(write => write.Kinds.HasFlag(WriteKinds.Insert)).Select(write => write.Table).ToList();
            Facts.Writes.AddRange(inserted.Select(table => new TableChange(table, WriteKinds.Update, AssignedColumns(position))));
            return;
        }

        var name = SkipModifiers(position + 1);
        var set = TopLevel(name).FirstOrDefault(each => Tokens[each].Is("set"), Tokens.Count);

        // One table, with or without an alias.
        if (Enumerable.Range(name, set - name).All(each => Tokens[each].IsName || Tokens[each].Is(".")) && set - Tokens.EndOfName(name) <= 3
            && !Enumerable.Range(name, set - name).Any(each => Tokens[each].IsAny(BeforeTable)))
        {
            AddUpdate(name, set);
        }
        else
        {
            AddEveryTable(name, set, WriteKinds.Update);
        }
    }

    private void ReadDelete(int position)
    {
        var from = SkipModifiers(position + 1);
        if (Tokens[from].Is("from") && !Tokens.StatementHas(from, "using"))
        {
            AddWrite(from + 1, WriteKinds.Delete);
        }
        else
        {
            AddEveryTable(from, Tokens.EndOfStatement(from), WriteKinds.Delete);
        }
    }

    // A statement that joins tables may write any of them.
    private void AddEveryTable(int start, int end, WriteKinds kinds)
    {
        var names = Enumerable.Range(start, end - start).Where(each => Tokens[each].IsName);
        Facts.Writes.AddRange(names.Select(TextAt).Where(IsRelation).Select(table => new TableChange(table, kinds)));
    }

    // Writes to another database invalidate nothing in this one.
    private void CheckSource(int keyword)
    {
        var name = keyword + 1;
        while (Tokens[name].Is("("))
        {
            name++;
        }

        var last = Tokens.EndOfName(name);
        if (IsElsewhere(last) && !IsArgument(keyword))
        {
            Facts.Unsteady ??= $"{TextAt(last)} in another database";
        }
        else if (Tokens[name].IsName && IsRelation(TextAt(last)))
        {
            Facts.Reads.Add(TextAt(last));
        }
    }

    // As the FROM of "EXTRACT(YEAR FROM t.born)" is.
    private bool IsArgument(int keyword)
    {
        var depth = 0;
        for (var position = keyword; position > 0; position--)
        {
            depth += Tokens[position].Is(")") ? 1 : 0;
            if (Tokens[position].Is("(") && depth-- == 0)
            {
                return Tokens[position - 1].IsAny(TakeFrom);
            }
        }

        return false;
    }
}
