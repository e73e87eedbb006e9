namespace Bullpen.Proofs.Recording;

internal enum ReadKind
{
    FindPlayer,
    FindTeam,
    FindSponsor,
    PlayerByKey,
    NaturalId,
    OneToMany,
    ManyToMany,
    ListQuery,
    JoinQuery,
    SumQuery,
    IncludeQuery,
    SplitQuery,
    Computed,
    Reload,
    DatabaseValues,

    // Only where the schema has its undeclared rules.
    FindSquad,
    FindLocker,
    LockerQuery,
    ViewQuery,
}

/// <summary>A read. Every key, and so every read, belongs to one league.</summary>
internal readonly record struct Question(ReadKind Kind, int Key)
{
    public int League => LeagueState.LeagueOf(Key);

    public override string ToString() => $"{Kind}({Key})";
}
