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

    /// <summary>Whether a setting of the server may make a backslash an ordinary character.</summary>
    public bool MayTurnOffEscapes { get; init; }

    /// <summary>Whether it escapes in a text that is written <c>E'...'</c>.</summary>
    public bool HasEscapeTexts { get; init; }

    /// <summary>Whether <c>[...]</c> is a name, rather than a subscript.</summary>
    public bool? HasBracketNames { get; init; }

    /// <summary>Whether <c>"..."</c> is a text, rather than a name.</summary>
    public bool HasDoubleQuotedTexts { get; init; }

    /// <summary>Whether <c>/*! ... */</c> is code, <c>#</c> starts a comment, and <c>--</c> starts one only before white space.</summary>
    public bool? HasCodeInComments { get; init; }

    /// <summary>The characters that end a line's comment.</summary>
    public string LineEnds { get; init; } = "\r\n";

    /// <summary>Whether a name may start with <c>#</c>.</summary>
    public bool HasHashNames { get; init; }
}
