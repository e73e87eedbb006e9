namespace Bullpen.Databases;

/// <summary>Where a database's texts, names and comments end. Null means that it is not known.</summary>
internal sealed record SqlSyntax
{
    public static readonly SqlSyntax Unknown = new();

    public bool? NestsComments { get; init; }

    /// <summary>Whether <c>$tag$...$tag$</c> is a text.</summary>
    public bool? HasDollarQuotes { get; init; }

    /// <summary>Whether a backslash escapes the next character of a plain text.</summary>
    public bool? HasBackslashEscapes { get; init; }

    /// <summary>Whether it does so in a text that is written <c>E'...'</c>.</summary>
    public bool HasEscapeTexts { get; init; }

    /// <summary>Whether <c>[...]</c> is a name, rather than a subscript.</summary>
    public bool? HasBracketNames { get; init; }

    /// <summary>Whether a name may start with <c>#</c>.</summary>
    public bool HasHashNames { get; init; }
}
