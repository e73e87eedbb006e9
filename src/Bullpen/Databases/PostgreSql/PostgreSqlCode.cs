using System.Collections.Frozen;

namespace Bullpen.Databases.PostgreSql;

/// <summary>Reads the body of a function or procedure in SQL or PL/pgSQL.</summary>
/// <param name="tokens">The body.</param>
/// <param name="isRelation">Whether the database has a table or view of a name.</param>
internal sealed class PostgreSqlCode(SqlTokens tokens, Func<string, bool> isRelation)
    : StoredCode(tokens, isRelation, PostgreSqlFunctions.All)
{
    private static readonly FrozenSet<string> BeforeStatement = SqlWords.Of("; begin then else loop");
    private static readonly FrozenSet<string> BeforeTarget = SqlWords.Of("into strict for foreach diagnostics .");
    private static readonly FrozenSet<string> InList = SqlWords.Of(", . = :");
    private static readonly FrozenSet<string> UnfollowedStatements = SqlWords.Of("copy import reassign");
    private static readonly FrozenSet<string> PlainResults = SqlWords.Of("new old null coalesce ( ) , case when then else end tg_op =");

    /// <summary>For a trigger that runs before its row is written, and so can change it.</summary>
    public CodeFacts ReadBeforeRow()
    {
        Read();

        // A procedure can write to its arguments.
        var callsProcedure = Tokens.Any(token => token.Is("call"));
        for (var position = 0; position < Tokens.Count; position++)
        {
            if (Tokens[position].Is("return"))
            {
                Facts.SetsAnyOwnColumn |= !ReturnsOwnRow(position);
            }
            else if ((NameIs(position, "new") || NameIs(position, "old")) && (callsProcedure || MayBeAssigned(position)))
            {
                NoteAssigned(position);
            }
        }

        return Facts;
    }

    protected override void ReadWord(int position)
    {
        var token = Tokens[position];
        var next = Tokens[position + 1];
        var startsStatement = Tokens[position - 1].IsAny(BeforeStatement);
        if (token.Is("execute"))
        {
            Refuse("runs dynamic SQL");
        }
        else if ((token.Is("do") && (next.Kind == TokenKind.Text || next.Is("language") || next.Is("e")))
            || (startsStatement && token.IsAny(UnfollowedStatements)))
        {
            Refuse($"runs {token.Text.ToUpperInvariant()}");
        }
        else if (token.Is("refresh") && next.Is("materialized"))
        {
            AddWrite(Skip(position + 2, "view", "concurrently"), WriteKinds.All);
        }
        else if (!token.Is("merge") || next.Is("into"))
        {
            base.ReadWord(position);
        }
    }

    // "row.f" is also how a function of a row can be called, so such a name is looked up too.
    protected override void ReadName(int position)
    {
        base.ReadName(position);
        var isSystems = TextAt(position).StartsWith("pg_", StringComparison.OrdinalIgnoreCase) && !NameIs(position, "pg_catalog");
        if ((isSystems && !Tokens[position + 1].Is("(")) || NameIs(position, "information_schema"))
        {
            Facts.Unsteady ??= TextAt(position);
        }

        if (Tokens[position - 1].Is(".") && !Tokens[position + 1].Is("("))
        {
            Facts.Calls.Add(PostgreSqlRoutines.AsAttribute(TextAt(position)));
        }
    }

    // The catalog lists every function, so a keyword needs no telling apart from one.
    protected override bool IsKeyword(SqlToken token) => false;

    private bool ReturnsOwnRow(int position)
    {
        var parts = Enumerable.Range(position + 1, Tokens.EndOfStatement(position) - position - 1);
        return parts.All(part => Tokens[part].IsAny(PlainResults) || (Tokens[part].Kind == TokenKind.Text && Tokens[part - 1].Is("=")));
    }

    private bool MayBeAssigned(int position)
    {
        var previous = Tokens[position - 1];
        if (previous.Is(","))
        {
            // It may be one of the targets of an INTO, a FOR or a GET DIAGNOSTICS.
            var earlier = Enumerable.Range(0, position).Reverse().Select(each => Tokens[each]);
            var list = earlier.TakeWhile(token => token.IsName || token.IsAny(InList));
            return list.Any(token => token.IsAny(BeforeTarget) && !token.Is("."));
        }

        return previous.IsAny(BeforeStatement) || previous.IsAny(BeforeTarget);
    }

    private void NoteAssigned(int row)
    {
        if (Tokens[row + 1].Is(".") && Tokens[row + 2].IsName)
        {
            Facts.OwnColumns.Add(TextAt(row + 2));
        }
        else if (!Tokens[row + 1].Is("else") && !Tokens[row + 1].Is("end"))
        {
            Facts.SetsAnyOwnColumn = true;
        }
    }
}
