namespace Bullpen.QueryInput;

/// <summary>What other APIs call the parameters of a list. Ignoring one would give a page that looks right and is not.</summary>
internal static class ListWords
{
    private static readonly (string[] Ours, string[] Theirs)[] Meanings =
    [
        (["pageSize"], ["LIMIT", "PERPAGE", "SIZE", "TAKE", "TOP", "MAXRESULTS", "PAGELIMIT", "ITEMSPERPAGE"]),
        (["page"], ["OFFSET", "SKIP", "START", "CURSOR", "PAGENUMBER", "PAGENUM", "PAGENO", "PAGEINDEX", "PAGEOFFSET", "PAGETOKEN"]),
        (["sort"], ["SORT", "SORTBY", "SORTORDER", "SORTDIR", "SORTDIRECTION", "ORDER", "ORDERBY", "ORDERING", "DIR", "DIRECTION"]),
        (["name", "code"], ["Q", "QUERY", "SEARCH", "FILTER", "KEYWORD", "TERM"]),
    ];

    /// <summary>For <see cref="QueryCheck.CheckQuery"/>.</summary>
    public static string? WhyNot(string sent, string[] known)
    {
        if (Meanings.FirstOrDefault(meaning => meaning.Theirs.Contains(sent)).Ours is not { } ours)
        {
            return null;
        }

        return ours.FirstOrDefault(known.Contains) is { } meant
            ? $"is not a parameter; did you mean {meant}? This list takes {string.Join(", ", known)}"
            : NotTaken(known);
    }

    public static string NotTaken(string[] known) => $"is not a parameter of this list, which takes only {string.Join(", ", known)}";
}
