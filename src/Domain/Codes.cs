namespace Domain;

/// <summary>The rule for the codes of teams, players and countries.</summary>
public static class Codes
{
    public const int MaxLength = 64;

    public static StringComparer Comparer => StringComparer.OrdinalIgnoreCase;

    /// <summary>Columns of codes ignore case, so reads that spell a code this way share one entry in the cache.</summary>
    public static string OneSpelling(string code) => IsValid(code) ? code.ToUpperInvariant() : code;

    /// <summary>
    /// Databases agree on case only within ASCII, and disagree on trailing spaces.
    /// A code must also survive as one segment of a URL.
    /// </summary>
    public static bool IsValid(string code) =>
        code is { Length: > 0 and <= MaxLength } and not ("." or "..")
        && code.All(character => character is > ' ' and <= '~' and not '/');
}
