using System.Text.RegularExpressions;

namespace Bullpen.EntityFramework.Sql;

internal enum TokenKind
{
    Word,
    QuotedName,
    Text,
    Symbol,

    /// <summary>The dialects disagree on where this ends, so nothing after it can be trusted.</summary>
    Ambiguous,
}

internal readonly record struct SqlToken(TokenKind Kind, string Text)
{
    public bool Is(string text) => Kind is TokenKind.Word or TokenKind.Symbol && Text.Equals(text, StringComparison.OrdinalIgnoreCase);
}

/// <summary>Splits SQL just far enough to tell code from comments, text and quoted names.</summary>
internal static partial class SqlTokens
{
    public static IEnumerable<SqlToken> Of(string sql)
    {
        for (var match = Token().Match(sql); match.Success; match = match.NextMatch())
        {
            var text = match.Value;
            if (match.Groups["comment"].Success)
            {
                // Comments nest in PostgreSQL and SQL Server, but not in SQLite.
                if (text.StartsWith('/') && text.IndexOf("/*", 2, StringComparison.Ordinal) >= 0)
                {
                    yield return new SqlToken(TokenKind.Ambiguous, text);
                }
            }
            else
            {
                yield return match.Groups["text"].Success ? new SqlToken(text.Contains("\\'", StringComparison.Ordinal) ? TokenKind.Ambiguous : TokenKind.Text, text[1..^1])
                    : match.Groups["name"].Success ? new SqlToken(TokenKind.QuotedName, text[1..^1])
                    : match.Groups["word"].Success ? new SqlToken(TokenKind.Word, text)
                    : new SqlToken(match.Groups["ambiguous"].Success ? TokenKind.Ambiguous : TokenKind.Symbol, text);
            }
        }
    }

    /// <summary>The SQL with its texts and numbers masked, fit to show to an operator.</summary>
    public static string WithoutLiterals(string sql) => Token().Replace(sql, match => match.Groups["text"].Success || char.IsAsciiDigit(match.ValueSpan[0]) ? "?" : match.Value);

    [GeneratedRegex("""
        (?<comment> --[^\r\n]* | /\*.*?\*/ )
        | (?<text> '[^']*' )
        | (?<name> "[^"]*" | `[^`]*` | \[[\w\ ]*\] )
        | (?<ambiguous> \$([A-Za-z_]\w*)?\$ | ['"`] | /\* )
        | (?<word> [@$]*\w[\w$]* )
        | \S
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline | RegexOptions.ExplicitCapture)]
    private static partial Regex Token();
}
