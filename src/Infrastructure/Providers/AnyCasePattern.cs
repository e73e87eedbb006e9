namespace Infrastructure.Providers;

/// <summary>
/// Spells text as a pattern that matches it in any case: "é1" becomes "[Éé]1". Each database folds case by
/// rules of its own (SQLite only within ASCII), but GLOB, regular expressions and T-SQL's LIKE agree on brackets.
/// </summary>
internal static class AnyCasePattern
{
    // A letter may have more than two forms, as Σ, σ and ς, and no mapping leads from Σ to ς.
    private static readonly ILookup<char, char> Forms = Enumerable.Range(0, char.MaxValue + 1)
        .Select(code => (char)code)
        .Where(character => Fold(character) != character)
        .ToLookup(Fold);

    /// <param name="text">The text to match.</param>
    /// <param name="escape">Makes a character that has no other case stand for itself.</param>
    public static string For(string text, Func<char, string> escape) =>
        string.Concat(text.Select(Fold).Select(folded => Forms.Contains(folded) ? $"[{string.Concat(Forms[folded])}{folded}]" : escape(folded)));

    private static char Fold(char character) => character switch
    {
        // Turkish pairs I with ı and İ with i, and a name does not say its language, so the four count as one.
        'ı' or 'İ' => 'i',

        // Keyboards and word processors disagree on the apostrophe in O'Neil.
        '’' or '‘' or 'ʼ' or 'ʻ' or '`' or '´' or '′' or '＇' => '\'',

        // A pasted name may have a no-break space, which looks like any other.
        '\u00a0' or '\u202f' => ' ',
        _ => char.ToLowerInvariant(char.ToUpperInvariant(character)),
    };
}
