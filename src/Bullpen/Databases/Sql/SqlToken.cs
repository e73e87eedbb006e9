namespace Bullpen.Databases;

internal enum TokenKind
{
    Word,
    QuotedName,
    Text,
    Symbol,

    /// <summary>It is not known where this ends, so nothing after it can be trusted.</summary>
    Ambiguous,
}

/// <param name="Kind">What it is.</param>
/// <param name="Text">Without its quotes.</param>
/// <param name="Start">Where it starts in the SQL.</param>
/// <param name="End">Where the rest of the SQL starts.</param>
internal readonly record struct SqlToken(TokenKind Kind, string Text, int Start = 0, int End = 0)
{
    /// <summary>Stands before the first token and after the last.</summary>
    public static readonly SqlToken Boundary = new(TokenKind.Symbol, ";");

    public bool IsName => Kind is TokenKind.Word or TokenKind.QuotedName;

    public bool Is(string text) => Kind is TokenKind.Word or TokenKind.Symbol && Text.Equals(text, StringComparison.OrdinalIgnoreCase);

    public bool IsAny(IReadOnlySet<string> words) => Kind is TokenKind.Word or TokenKind.Symbol && words.Contains(Text);
}
