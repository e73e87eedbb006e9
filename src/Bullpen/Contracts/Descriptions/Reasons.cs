namespace Bullpen.Contracts;

/// <summary>Why a read went to the database or was not stored, in an operator's words.</summary>
internal static class Reasons
{
    public const string Disabled = "Enabled is false.";
    public const string NotMarked = "Not marked Cacheable().";
    public const string InComputation = "Part of a computed value, which is cached in its place.";
    public const string OptedOut = "Marked NotCacheable().";
    public const string OptedOutType = "Reads an entity type that is marked as not cached.";
    public const string DatabaseValues = "Reload and GetDatabaseValues always read the database.";
    public const string Isolation = "Runs in a transaction whose isolation level is not read committed.";
    public const string NoReadCommitted = "Runs in a transaction, where this database's reads cannot use the cache; read before it begins.";
    public const string UnseenTransaction = "The connection has a transaction that the context was not given; call UseTransaction.";
    public const string UnknownTransaction = "The connection was already open, and its driver cannot say whether it is in a transaction.";
    public const string SharedTransaction = "Other code may have used the transaction, and the cache cannot see what that wrote.";
    public const string LeakedIsolation = "An earlier transaction, or the server's default, may have left the session at read uncommitted.";
    public const string SessionStatement = "The SQL reads or changes the connection's session, so it must reach the database.";

    public const string UnknownSession =
        "A setting, a temporary table or a call may have changed the connection's session. If calls never do, set RoutinesKeepSession.";

    public const string ChangedPool =
        "The driver's pool may hand out a session that SQL has changed, and does not reset it. If calls never change one, set "
        + "RoutinesKeepSession.";

    public const string SessionChangedBySql = "A setting or a temporary table has changed the connection's session, or one in its pool.";
    public const string TransactionMayHaveWritten = "Read in a transaction that may hold uncommitted writes.";
    public const string AlteredSession = "Raw SQL changed the connection's session; declare a tenant for what it selects.";
    public const string ConnectionChanged = "The connection string changed as the connection opened; declare a tenant for what it selects.";
    public const string UnnamedDatabase = "The connection string names no database; name one, or set DatabaseName in UseBullpen.";
    public const string FillsOnCommit = "Read in a transaction, so it is stored only if that commits.";
    public const string PinnedSnapshot = "Another result is still open on the SQLite connection, which holds it to an older snapshot.";
    public const string SplitAcrossNodes =
        "Its statements did not share a snapshot, so another node's commit may lie between them; use AsSingleQuery().";
    public const string FailedTransaction = "A statement has failed in the transaction, so the database will refuse this one.";
    public const string Replica = "The context reads a replica or a standby, so it fills nothing.";
    public const string Written = "What it read was locked or written meanwhile.";
    public const string NoRoom = "The entry is larger than its region's or the cache's MaxBytes, or the region's store failed.";
    public const string OutOfMemory = "The process ran out of memory while storing it; lower MaxBytes.";
    public const string Cancelled = "Cancelled.";
    public const string Failed = "The statement failed, or its caller stopped before all statements had run.";
    public const string UnknownParameter = "A parameter is an output, is too long, or has a type that the cache cannot copy.";
    public const string UnknownColumn = "A column has a type or value that the cache cannot copy.";
    public const string UnknownValue = "The value holds a delegate, a resource, or a set of mutable objects, so it cannot be copied.";
    public const string TooLarge = "The result is larger than MaxResultRows or MaxResultBytes.";
    public const string TooManyRegions = "There are too many regions.";
    public const string LockingRead = "A locking read must reach the database.";
    public const string RawRead = "Raw SQL is cached only with Cacheable(tables: ...).";
    public const string RawWrite =
        "The SQL writes, or cannot be read through, so each run invalidates its database or the declared writes.";
    public const string TrackedEntities = "The function read through a context that already tracked entities, whose values may be old.";
    public const string WroteWhileComputing = "The function wrote to the database.";
    public const string OtherCache = "The function read through a context that uses another cache.";
    public const string UnknownFilterValue = "A query filter uses a value of the context that cannot be part of a key.";

    public static string Volatile(string sql) => $"Uses {sql}, whose result changes by itself.";

    public static string CallMayWrite(string name) =>
        $"Calls {name}, which may write, so each run invalidates its database. If it only reads, declare its tables with "
        + "Cacheable(tables: ...) or DependsOnTables.";

    public static string UnknownFunction(string name) => $"Uses {name}, which is not known to be stable; declare its tables.";

    public static string TemporaryTable(string name) => $"Reads the temporary table {name}, which belongs to one session.";

    public static string UndeclaredView(string name) => $"Reads the view {name}, whose tables are not declared; call DependsOnTables.";
}
