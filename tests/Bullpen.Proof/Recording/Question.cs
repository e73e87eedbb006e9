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

    // Those that only a narrow proof keeps through writes to other rows.
    KeyWithCondition,
    AnyByCode,
    KeyList,
    FilteredChildren,
    SecondPage,
    Grandchildren,
    SplitGrandchildren,
    CountAsSubquery,
    ByIndex,
    WithPrincipal,
    TenantSum,
    FindGoal,

    // Never hits.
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
