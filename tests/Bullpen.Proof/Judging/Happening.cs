namespace Bullpen.Proofs.Judging;

internal enum Happening
{
    Commit,
    Rollback,
    SavepointRollback,
    Rival,
    Snapshot,
    Eviction,
    Tick,
    HitInTransaction,
}

/// <summary>What is allowed, and counted all the same.</summary>
internal enum Excused
{
    /// <summary>A hit whose statements saw different states, before the commit between them was due.</summary>
    TornHit,
}
