namespace Bullpen;

/// <summary>Something worth changing, with the figures that say so.</summary>
public sealed class Advice
{
    internal Advice(AdviceKind kind, string subject, string evidence, string setting, string suggestion)
    {
        Kind = kind;
        Subject = subject;
        Evidence = evidence;
        Setting = setting;
        Suggestion = suggestion;
    }

    /// <summary>What is amiss.</summary>
    public AdviceKind Kind { get; }

    /// <summary>The region's name, or the SQL.</summary>
    public string Subject { get; }

    /// <summary>The figures since the statistics were last reset.</summary>
    public string Evidence { get; }

    /// <summary>The setting or call to change.</summary>
    public string Setting { get; }

    /// <summary>How to change it.</summary>
    public string Suggestion { get; }
}

/// <summary>The faults that advice looks for.</summary>
public enum AdviceKind
{
    /// <summary>Entries are pushed out for room, and reads miss.</summary>
    RegionTooSmall,

    /// <summary>Writes make a query miss more often than it hits, and it could depend on fewer of them.</summary>
    WrittenMoreThanRead,

    /// <summary>A frequent query goes to the database.</summary>
    HotQueryNotCached,

    /// <summary>Raw SQL without declared tables invalidates its whole database.</summary>
    RawSqlEmptiesCache,

    /// <summary>A trigger that cannot be read through, and is not declared, invalidates its whole database.</summary>
    TriggerEmptiesCache,
}
