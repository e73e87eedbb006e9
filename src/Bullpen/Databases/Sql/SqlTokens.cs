using System.Text;

namespace Bullpen.Databases;

/// <summary>The tokens of some SQL, without its comments. Any position outside them holds a semicolon.</summary>
internal sealed class SqlTokens(List<SqlToken> tokens)
{
    public int Count => tokens.Count;

    public SqlToken this[int position] => position >= 0 && position < tokens.Count ? tokens[position] : SqlToken.Boundary;

    public static SqlTokens Of(string sql, SqlSyntax syntax) => new(new SqlLexer(sql, syntax).ReadAll());

    /// <summary>The SQL with its texts and numbers masked, fit to show to an operator.</summary>
    public static string WithoutLiterals(string sql, SqlSyntax syntax)
    {
        var masked = new StringBuilder();
        var copied = 0;
        foreach (var token in new SqlLexer(sql, syntax).ReadAll())
        {
            var isNumber = token.Kind == TokenKind.Word && char.IsAsciiDigit(token.Text[0]);
            if (isNumber || token.Kind is TokenKind.Text or TokenKind.Ambiguous)
            {
                masked.Append(sql, copied, token.Start - copied).Append('?');
                copied = token.End;
            }

            // Any of the rest may be inside a text.
            if (token.Kind == TokenKind.Ambiguous)
            {
                return masked.ToString();
            }
        }

        return masked.Append(sql, copied, sql.Length - copied).ToString();
    }

    public bool Any(Func<SqlToken, bool> predicate) => tokens.Any(predicate);

    public bool StartsStatement(int position) => this[position - 1].Is(";") && !this[position].Is(";");

    /// <summary>The position of the semicolon that ends the statement.</summary>
    public int EndOfStatement(int position)
    {
        while (!this[position].Is(";"))
        {
            position++;
        }

        return position;
    }

    /// <summary>Whether one of the tokens from here to the end of the statement is this word.</summary>
    public bool StatementHas(int position, string word) =>
        Enumerable.Range(position, EndOfStatement(position) - position).Any(each => this[each].Is(word));

    /// <summary>Where a name such as <c>a.b.c</c> starts, given its last part.</summary>
    public int StartOfName(int position)
    {
        while (this[position - 1].Is(".") && this[position - 2].IsName)
        {
            position -= 2;
        }

        return position;
    }

    /// <summary>The last part of the name that starts here.</summary>
    public int EndOfName(int position)
    {
        while (this[position + 1].Is(".") && this[position + 2].IsName)
        {
            position += 2;
        }

        return position;
    }

    /// <summary>Where each argument starts in the parentheses that open here, and last the position after them.</summary>
    public List<int> Arguments(int opening)
    {
        List<int> starts = [opening + 1];
        var depth = 0;
        for (var position = opening; position < Count; position++)
        {
            if (this[position].Is("(") || this[position].Is("["))
            {
                depth++;
            }
            else if (this[position].Is(")") || this[position].Is("]"))
            {
                depth--;
            }

            if (depth == 0 || (depth == 1 && this[position].Is(",")))
            {
                starts.Add(position + 1);
            }

            if (depth == 0)
            {
                break;
            }
        }

        return starts;
    }
}
