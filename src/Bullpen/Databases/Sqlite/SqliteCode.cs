using System.Collections.Frozen;

namespace Bullpen.Databases.Sqlite;

/// <summary>Reads a SQLite trigger's body or a view's query.</summary>
/// <param name="tokens">The whole <c>CREATE</c> statement.</param>
/// <param name="isRelation">Whether the database has a table or view of a name.</param>
/// <param name="own">For a trigger of inserts or updates, its table.</param>
internal sealed class SqliteCode(SqlTokens tokens, Func<string, bool> isRelation, TriggerTable? own)
    : StoredCode(tokens, isRelation, SqliteFunctions.All)
{
    private static readonly FrozenSet<string> RowIds = SqlWords.Of("rowid oid _rowid_");

    protected override void ReadText(int position)
    {
        base.ReadText(position);

        // SQLite takes a text for a name where it needs one.
        if (IsRelation(TextAt(position)) && !Tokens[position - 1].Is("="))
        {
            Facts.Reads.Add(TextAt(position));
        }
    }

    protected override void ReadName(int position)
    {
        base.ReadName(position);

        // Unless it is built to refuse that, SQLite takes "now" for a text where no column has that name.
        if (Tokens[position].Kind == TokenKind.QuotedName && !Tokens[position - 1].Is(".") && !Tokens[position - 1].Is("as"))
        {
            base.ReadText(position);
        }
    }

    protected override void ReadWord(int position)
    {
        var token = Tokens[position];
        if (token.Is("replace") && Tokens[position + 1].Is("into") && !Tokens[position - 1].Is("or"))
        {
            AddWrite(position + 2, WriteKinds.Insert | WriteKinds.Delete | WriteKinds.Replace);
        }
        else if (token.Is("replace") && Tokens[position - 1].Is("or") && !Tokens[position + 1].Is("("))
        {
            AddWrite(Skip(position + 1, "into"), WriteKinds.Delete | WriteKinds.Replace);
        }
        else if (IsBuiltInTable(token.Text) && !Tokens[position + 1].Is("("))
        {
            Facts.Unsteady ??= token.Text;
        }
        else if (!token.Is("merge") && !token.Is("truncate") && !token.Is("grant") && !token.Is("revoke"))
        {
            // Those are plain names here.
            base.ReadWord(position);
        }
    }

    protected override void ReadCall(int position)
    {
        var name = TextAt(position);
        var arguments = Tokens.Arguments(position + 1);
        var readsClock = BuiltIns.ReadsClock(name, Tokens[position + 2].Is(")") ? 0 : arguments.Count - 1);
        var namesColumns = Tokens[arguments[^1]].Is("as") && IsCommonTable(position, arguments[^1]);
        if (readsClock || BuiltIns.IsVolatile(name) || IsBuiltInTable(name))
        {
            Facts.Unsteady ??= name;
        }
        else if (!BuiltIns.IsStable(name) && !namesColumns && !Tokens[position - 1].Is("as"))
        {
            Refuse($"calls {name}, which is not built into SQLite");
        }
    }

    protected override int SkipModifiers(int position) => Tokens[position].Is("or") ? position + 2 : position;

    protected override void AddUpdate(int name, int set)
    {
        var columns = AssignedColumns(set);
        var isOwnRow = own is not null
            && NameIs(name, own.Name)
            && Tokens[name - 1].Is("update")
            && columns?.Any(column => RowIds.Contains(column) || own.IsKey(column)) == false
            && NamesOwnRow(set, own);
        if (isOwnRow)
        {
            Facts.OwnColumns.UnionWith(columns!);
        }
        else
        {
            // An INTEGER PRIMARY KEY can be set under the name of the row id.
            AddWrite(name, WriteKinds.Update, columns?.Any(RowIds.Contains) == false ? columns : null);
        }
    }

    private static bool IsBuiltInTable(string name) =>
        name.StartsWith("sqlite_", StringComparison.OrdinalIgnoreCase) || name.StartsWith("pragma_", StringComparison.OrdinalIgnoreCase);

    // As in "WITH t(n) AS (", where a call would have a name after its AS.
    private bool IsCommonTable(int name, int word) =>
        !Tokens[name - 1].Is(".") && (Tokens[word + 1].Is("(") || Tokens[word + 1].Is("materialized") || Tokens[word + 1].Is("not"));

    // Its WHERE is a plain conjunction, and holds the row id or each column of the key to that of the trigger's row.
    private bool NamesOwnRow(int set, TriggerTable table)
    {
        var clause = TopLevel(set).ToList();
        var conditions = clause.SkipWhile(position => !Tokens[position].Is("where")).ToList();
        if (clause.Exists(position => Tokens[position].Is("from"))
            || conditions.Exists(position => Tokens[position].Is("or") || Tokens[position].Is("between") || Tokens[position].Is("case")))
        {
            return false;
        }

        var held = conditions
            .Where(position => Tokens[position].Is("where") || Tokens[position].Is("and"))
            .Select(position => HeldColumn(position + 1))
            .OfType<string>()
            .ToHashSet(StringComparer.OrdinalIgnoreCase);
        return held.Any(column => RowIds.Contains(column) && !table.Columns.Contains(column))
            || (table.PrimaryKey.Length > 0 && held.IsSupersetOf(table.PrimaryKey));
    }

    // The column of a condition that is exactly "c = NEW.c", either way round.
    private string? HeldColumn(int left)
    {
        var leftEnd = Tokens.EndOfName(left);
        if (!Tokens[leftEnd + 1].Is("="))
        {
            return null;
        }

        var right = Skip(leftEnd + 2, "=");
        var rightEnd = Tokens.EndOfName(right);
        var isWhole = Tokens[rightEnd + 1].Is(";") || Tokens[rightEnd + 1].Is("and");
        var isSameColumn = Tokens[leftEnd].IsName && NameIs(rightEnd, TextAt(leftEnd));
        return isWhole && isSameColumn && IsTriggerRow(left) != IsTriggerRow(right) ? TextAt(leftEnd) : null;
    }

    private bool IsTriggerRow(int position) => (NameIs(position, "new") || NameIs(position, "old")) && Tokens[position + 1].Is(".");
}
