namespace Bullpen;

/// <summary>No region, entity, collection or table has the name that was given.</summary>
public sealed class UnknownCacheNameException : ArgumentException
{
    internal UnknownCacheNameException(string kind, string name, IEnumerable<string> knownNames)
        : this(kind, name, [.. knownNames.Distinct(StringComparer.OrdinalIgnoreCase).Order(StringComparer.OrdinalIgnoreCase)])
    {
    }

    private UnknownCacheNameException(string kind, string name, string[] knownNames)
        : base($"There is no {kind} named '{name}'. Known: {(knownNames.Length == 0 ? "none" : string.Join(", ", knownNames))}.") =>
        KnownNames = knownNames;

    /// <summary>The names that would have been accepted.</summary>
    public IReadOnlyList<string> KnownNames { get; }
}
