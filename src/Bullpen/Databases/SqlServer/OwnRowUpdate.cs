using System.Collections.Frozen;

namespace Bullpen.Databases.SqlServer;

// The two ways in which a trigger is written to touch its own rows:
//
//   UPDATE t SET ... FROM T t JOIN inserted i ON t.Id = i.Id     with no other table, and each column of the key
//   UPDATE T SET ... WHERE Id IN (SELECT Id FROM inserted)       for a key of one column

/// <summary>Says whether an <c>UPDATE</c> in a trigger reaches only the rows that the trigger fires for.</summary>
/// <param name="tokens">The trigger.</param>
/// <param name="statement">The positions from the update's <c>SET</c> to its end, outside any parentheses.</param>
/// <param name="target">The table or alias that it updates.</param>
internal sealed class OwnRowUpdate(SqlTokens tokens, List<int> statement, string target)
{
    private static readonly FrozenSet<string> Loosening = SqlWords.Of("or not between case left right full outer cross union except");
    private static readonly FrozenSet<string> BeforeSource = SqlWords.Of("from join ,");
    private static readonly FrozenSet<string> AfterSource = SqlWords.Of("inner join on where with option");
    private static readonly FrozenSet<string> BeforeCondition = SqlWords.Of("on where and");

    public bool IsOf(TriggerTable table)
    {
        var clauses = statement.SkipWhile(position => !tokens[position].Is("from") && !tokens[position].Is("where")).ToList();
        if (table.PrimaryKey.Length == 0 || clauses.Exists(position => tokens[position].IsAny(Loosening)))
        {
            return false;
        }

        var sources = clauses.Where(position => tokens[position].IsAny(BeforeSource)).Select(position => SourceAt(position + 1)).ToList();
        var others = sources.FindAll(source => !Same(source.Table, "inserted"));
        var isTarget = others switch
        {
            [] => Same(target, table.Name),
            [var only] => Same(only.Table, table.Name) && Same(only.Alias, target),
            _ => false,
        };
        var conditions = clauses.Where(position => tokens[position].IsAny(BeforeCondition)).Select(position => position + 1).ToList();
        return isTarget && sources.Except(others).ToList() switch
        {
            [] => table.PrimaryKey is [var column] && conditions.Exists(condition => IsAmongInserted(condition, column)),
            [var inserted] => table.PrimaryKey.All(column => conditions.Exists(condition => Joins(condition, column, inserted.Alias))),
            _ => false,
        };
    }

    private static bool Same(string left, string right) => left.Equals(right, StringComparison.OrdinalIgnoreCase);

    private bool NameIs(int position, string name) => tokens[position].IsName && Same(tokens[position].Text, name);

    // A table of another database has no name here.
    private (string Table, string Alias) SourceAt(int name)
    {
        var end = tokens.EndOfName(name);
        var alias = tokens[end + 1].Is("as") ? end + 2 : end + 1;
        var hasAlias = statement.Contains(alias) && tokens[alias].IsName && !tokens[alias].IsAny(AfterSource);
        return (end - name > 2 ? "" : tokens[end].Text, tokens[hasAlias ? alias : end].Text);
    }

    // "t.c = i.c" and nothing more, either way round.
    private bool Joins(int start, string column, string inserted)
    {
        var left = tokens.EndOfName(start);
        var right = tokens.EndOfName(left + 2);
        var next = tokens[right + 1];
        var isPlain = left > start && tokens[left + 1].Is("=") && right > left + 2 && (next.Kind == TokenKind.Word || next.Is(";"));
        var joinsThem = (NameIs(left - 2, target) && NameIs(right - 2, inserted))
            || (NameIs(left - 2, inserted) && NameIs(right - 2, target));
        return isPlain && joinsThem && NameIs(left, column) && NameIs(right, column);
    }

    // "c IN (SELECT [DISTINCT] [i.]c FROM inserted [[AS] i])".
    private bool IsAmongInserted(int start, string column)
    {
        var left = tokens.EndOfName(start);
        if (!NameIs(left, column) || !tokens[left + 1].Is("in") || !tokens[left + 2].Is("(") || !tokens[left + 3].Is("select"))
        {
            return false;
        }

        var first = tokens[left + 4].Is("distinct") ? left + 5 : left + 4;
        var selected = tokens.EndOfName(first);
        var closing = tokens.Arguments(left + 2)[^1] - 1;
        var isOfInserted = selected == first || NameIs(selected - 2, tokens[closing - 1].Text);
        var isAlone = closing - selected is 3 or 4 || (closing - selected == 5 && tokens[selected + 3].Is("as"));
        return NameIs(selected, column) && tokens[selected + 1].Is("from") && NameIs(selected + 2, "inserted") && isOfInserted && isAlone;
    }
}
