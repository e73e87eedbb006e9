namespace Infrastructure.Providers;

/// <summary>
/// Spells text as a pattern that matches it in any case: "é1" becomes "[éÉ]1". Each database folds case by
/// rules of its own (SQLite only within ASCII), but GLOB, regular expressions and T-SQL's LIKE agree on brackets.
/// </summary>
internal static class AnyCasePattern
{
    /// <param name="text">The text to match.</param>
    /// <param name="escape">Makes a character that has no other case stand for itself.</param>
    public static string For(string text, Func<char, string> escape) => string.Concat(text.Select(character =>
    {
        var (lower, upper) = (char.ToLowerInvariant(character), char.ToUpperInvariant(character));

        // The character itself may be a third form, as the Greek final sigma is.
        return lower == upper ? escape(character) : $"[{character}{lower}{upper}]";
    }));
}
