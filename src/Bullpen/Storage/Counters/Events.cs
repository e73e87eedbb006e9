namespace Bullpen.Storage;

internal enum TotalEvent
{
    ContextOpened,
    ContextClosed,
    Save,
    Connection,
    Transaction,
    Commit,
    Statement,

    /// <summary>Beyond the one that each hit saves.</summary>
    FurtherStatementSaved,
    OptimisticFailure,
    Compilation,
    QueryExecution,
    Bypass,
    Invalidation,
    Audited,
    AuditedStale,
    ConnectionTicks,
    StatementTicks,
    CacheTicks,
}

internal enum EntityEvent
{
    Load,
    Fetch,
    Insert,
    Update,
    Delete,
    OptimisticFailure,
}

internal enum LookupEvent
{
    Hit,
    Miss,
    Put,
    Fetch,
    Change,
}

internal enum QueryEvent
{
    Hit,
    Miss,
    Put,
    Bypass,

    /// <summary>A bypass that is no fault of the query: it was part of a computed value, or the whole cache was not serving.</summary>
    ExcusedBypass,
    Execution,
    Row,
    Ticks,
}
