using System.Collections.Frozen;

namespace Bullpen.Databases;

/// <summary>The built-in functions of one database that write no table. One that may write is left out, and so counts as unknown.</summary>
internal sealed class BuiltIns
{
    /// <summary>
    /// They answer alike for the same arguments. Some go by the session's time zone, language or collation, which is safe
    /// because a session that changes those shares no entries.
    /// </summary>
    public required FrozenSet<string> Stable { get; init; }

    /// <summary>They read the clock, the session, the server or other tables, or take a lock, so each call must be sent.</summary>
    public required FrozenSet<string> Volatile { get; init; }

    /// <summary>These need no parentheses, so they are volatile wherever they stand.</summary>
    public required FrozenSet<string> VolatileWords { get; init; }

    /// <summary>The stable methods and properties of built-in types, which follow a value and a dot.</summary>
    public FrozenSet<string> Methods { get; init; } = [];

    /// <summary>Stable functions that read the clock when they are given no time.</summary>
    public FrozenSet<string> ClockReaders { get; init; } = [];

    /// <summary>Texts that stand for the current time.</summary>
    public FrozenSet<string> ClockLiterals { get; init; } = [];

    /// <summary>The schema that holds them all, if they may be named with it.</summary>
    public string? Schema { get; init; }

    public bool IsStable(string name) => Stable.Contains(name);

    public bool IsVolatile(string name) => Volatile.Contains(name) || VolatileWords.Contains(name);

    public bool IsKnown(string name) => IsStable(name) || IsVolatile(name);

    public bool IsClockLiteral(string text) => ClockLiterals.Contains(text.Trim());

    /// <summary>Whether a call with so many arguments leaves out its time, which follows the format in <c>strftime</c>.</summary>
    public bool ReadsClock(string name, int arguments) =>
        ClockReaders.Contains(name) && arguments <= (name.Equals("strftime", StringComparison.OrdinalIgnoreCase) ? 1 : 0);
}
