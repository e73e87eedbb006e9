using System.Collections.Frozen;

namespace Bullpen.Databases;

internal static class SqlWords
{
    /// <summary>The words of a list that is split by white space, matched without regard to case.</summary>
    public static FrozenSet<string> Of(string words) =>
        words.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).ToFrozenSet(StringComparer.OrdinalIgnoreCase);
}
