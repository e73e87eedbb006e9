using System.Text.RegularExpressions;

namespace Bullpen.Databases;

/// <summary>Splits SQL just far enough to tell code from comments, texts and quoted names.</summary>
internal sealed partial class SqlLexer(string sql, SqlSyntax syntax)
{
    private readonly List<SqlToken> _tokens = [];
    private int _position;
    private bool _isInCodeComment;

    public List<SqlToken> ReadAll()
    {
        while (_position < sql.Length)
        {
            ReadOne();
        }

        return _tokens;
    }

    [GeneratedRegex(@"\G\$([\p{L}_]\w*)?\$")]
    private static partial Regex DollarTag();

    [GeneratedRegex(@"\G\[[\w ]*\]")]
    private static partial Regex PlainBracketName();

    [GeneratedRegex(@"\G[@$#]*\w[\w$]*")]
    private static partial Regex Word();

    // A server runs it unless it names a later version. Five digits up to 80000 name one that every supported server has reached.
    [GeneratedRegex(@"\G/\*!(?:[0-7]\d{4}|80000)?(?!\d)")]
    private static partial Regex CodeCommentThatRuns();

    private void ReadOne()
    {
        var first = sql[_position];
        if (char.IsWhiteSpace(first))
        {
            _position++;
        }
        else if (StartsLineComment())
        {
            var length = sql.AsSpan(_position).IndexOfAny(syntax.LineEnds);
            _position = length < 0 ? sql.Length : _position + length;
        }
        else if (syntax.HasCodeInComments != false && (IsAt(_position, "/*!") || IsAt(_position, "/*M!")))
        {
            OpenCodeComment();
        }
        else if (_isInCodeComment && IsAt(_position, "*/"))
        {
            _isInCodeComment = false;
            _position += 2;
        }
        else if (IsAt(_position, "/*"))
        {
            SkipComment();
        }
        else if (first == '\'')
        {
            ReadText();
        }
        else if (first == '"' && syntax.HasDoubleQuotedTexts)
        {
            ReadDoubleQuotedText();
        }
        else if (first is '"' or '`')
        {
            ReadQuoted(TokenKind.QuotedName, first, hasEscapes: false);
        }
        else if (first == '[' && (syntax.HasBracketNames ?? PlainBracketName().IsMatch(sql, _position)))
        {
            ReadQuoted(TokenKind.QuotedName, ']', hasEscapes: false);
        }
        else if (first == '$' && syntax.HasDollarQuotes != false && DollarTag().Match(sql, _position) is { Success: true } tag)
        {
            ReadDollarQuoted(tag.Value);
        }
        else if ((first != '#' || syntax.HasHashNames) && Word().Match(sql, _position) is { Success: true } word)
        {
            Add(TokenKind.Word, word.Value, _position + word.Length);
        }
        else
        {
            Add(TokenKind.Symbol, first.ToString(), _position + 1);
        }
    }

    private bool StartsLineComment()
    {
        if (syntax.HasCodeInComments != true)
        {
            return IsAt(_position, "--");
        }

        var isSpaced = _position + 2 >= sql.Length || sql[_position + 2] is <= ' ' or '\x7F';
        return sql[_position] == '#' || (IsAt(_position, "--") && isSpaced);
    }

    private void OpenCodeComment()
    {
        if (syntax.HasCodeInComments == true && CodeCommentThatRuns().Match(sql, _position) is { Success: true } opening)
        {
            _isInCodeComment = true;
            _position += opening.Length;
        }
        else
        {
            Add(TokenKind.Ambiguous, "/*", _position + 2);
        }
    }

    // A setting of the server makes it a name, in which a backslash escapes nothing.
    private void ReadDoubleQuotedText()
    {
        ReadQuoted(TokenKind.Text, '"', hasEscapes: true);
        var text = _tokens[^1];
        if (HasEscapedQuote(text, '"'))
        {
            _tokens[^1] = text with { Kind = TokenKind.Ambiguous };
        }
    }

    // An odd number of backslashes before a quote, so that where the text ends depends on whether they escape.
    private bool HasEscapedQuote(SqlToken text, char quote)
    {
        var backslashes = 0;
        foreach (var character in sql.AsSpan(text.Start..text.End))
        {
            if (character == quote && backslashes % 2 == 1)
            {
                return true;
            }

            backslashes = character == '\\' ? backslashes + 1 : 0;
        }

        return false;
    }

    private void SkipComment()
    {
        var depth = 1;
        var position = _position + 2;
        var isAmbiguous = false;
        while (depth > 0 && position < sql.Length)
        {
            if (IsAt(position, "*/"))
            {
                depth--;
                position += 2;
            }
            else if (IsAt(position, "/*") && syntax.NestsComments == true)
            {
                depth++;
                position += 2;
            }
            else
            {
                isAmbiguous |= IsAt(position, "/*") && syntax.NestsComments is null;
                position++;
            }
        }

        if (isAmbiguous || depth > 0)
        {
            Add(TokenKind.Ambiguous, "/*", position);
        }

        _position = position;
    }

    private void ReadText()
    {
        var followsE = _tokens is [.., var last] && last.End == _position && last.Is("e");
        var hasEscapes = syntax.HasBackslashEscapes == true || (syntax.HasEscapeTexts && followsE);
        ReadQuoted(TokenKind.Text, '\'', hasEscapes);

        var text = _tokens[^1];
        if (syntax.HasBackslashEscapes is null && HasEscapedQuote(text, '\''))
        {
            _tokens[^1] = text with { Kind = TokenKind.Ambiguous };
        }
    }

    // A doubled closing quote stands for itself.
    private void ReadQuoted(TokenKind kind, char closing, bool hasEscapes)
    {
        for (var position = _position + 1; position < sql.Length; position++)
        {
            var isDoubled = sql[position] == closing && position + 1 < sql.Length && sql[position + 1] == closing;
            if (isDoubled || (hasEscapes && sql[position] == '\\'))
            {
                position++;
            }
            else if (sql[position] == closing)
            {
                var content = sql[(_position + 1)..position].Replace($"{closing}{closing}", $"{closing}", StringComparison.Ordinal);
                Add(kind, content, position + 1);
                return;
            }
        }

        Add(TokenKind.Ambiguous, sql[_position].ToString(), _position + 1);
    }

    private void ReadDollarQuoted(string tag)
    {
        var content = _position + tag.Length;
        var closing = sql.IndexOf(tag, content, StringComparison.Ordinal);
        if (closing < 0 || syntax.HasDollarQuotes is null)
        {
            Add(TokenKind.Ambiguous, tag, content);
        }
        else
        {
            Add(TokenKind.Text, sql[content..closing], closing + tag.Length);
        }
    }

    private bool IsAt(int position, string text) => sql.AsSpan(position).StartsWith(text, StringComparison.Ordinal);

    private void Add(TokenKind kind, string text, int end)
    {
        _tokens.Add(new SqlToken(kind, text, _position, end));
        _position = end;
    }
}
