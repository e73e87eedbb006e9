using System.Data;
using System.Data.Common;

namespace Bullpen.Databases;

/// <summary>
/// All that is known of one database and its driver. This base class serves one that is not known, and assumes the worst.
/// </summary>
internal class DatabaseProfile(string name)
{
    /// <summary>As an operator would call it.</summary>
    public string Name { get; } = name;

    public virtual bool IsKnown => false;

    public virtual SqlDialect Sql => SqlDialect.Unknown;

    /// <summary>Null if it is not known how to read the database's catalog.</summary>
    public virtual CatalogReader? Catalog => null;

    /// <summary>Whether a <see cref="System.Transactions.TransactionScope"/> can be read committed.</summary>
    public virtual bool HasReadCommitted => true;

    /// <summary>Whether a command must be given its connection's transaction, so that no other code can use that unnoticed.</summary>
    public virtual bool CommandsNeedTransaction => false;

    /// <summary>Whether a pooled connection keeps the isolation level of its last transaction.</summary>
    public virtual bool PoolKeepsIsolation => true;

    /// <summary>Whether a transaction begun on the connection leaves its isolation level to the statements after it.</summary>
    public virtual bool BeginSetsSessionIsolation => PoolKeepsIsolation;

    /// <summary>
    /// Whether the pool also resets a connection that was closed inside a <see cref="System.Transactions.TransactionScope"/>.
    /// </summary>
    public virtual bool PoolResetsEnlisted => false;

    /// <summary>Whether EF drops the database by a statement, which is then seen as any write is.</summary>
    public virtual bool DropsDatabaseBySql => false;

    /// <summary>The level at which several statements read one state without waiting for a writer. Null if there may be none.</summary>
    public virtual IsolationLevel? SnapshotIsolation => null;

    /// <summary>The database that the connection is on, or will be on when it opens.</summary>
    public virtual string DatabaseOf(DbConnection connection) => connection.Database;

    /// <param name="connection">Open or closed.</param>
    /// <param name="settings">Its settings. Those that do not tell one set of rows from another may be removed.</param>
    public virtual ConnectionFacts Describe(DbConnection connection, ConnectionSettings settings) =>
        new(connection.Database) { PoolResetsSession = settings.Is("Pooling", "false") };

    /// <summary>
    /// Tells apart connections that <see cref="Describe"/> answers differently for, though their connection strings are equal.
    /// </summary>
    public virtual string? VariantOf(DbConnection connection) => null;

    /// <summary>The application's own data source that the connection came from, or null.</summary>
    public virtual object? DataSourceOf(DbConnection connection) => null;

    /// <summary>What the pool keeps of an open connection and hands to its next user. Null if the driver does not show it.</summary>
    public virtual object? PhysicalConnectionOf(DbConnection connection) => null;

    public virtual bool IsClosed(object physicalConnection) => false;

    /// <summary>Whether an open connection is in a transaction, known to EF or not. Null if the driver cannot be asked.</summary>
    public virtual bool? IsInTransaction(DbConnection connection) => null;

    /// <summary>Whether the transaction has met an error, after which it can only roll back.</summary>
    public virtual bool HasFailedTransaction(DbConnection connection) => false;

    /// <summary>A number that changes when anyone sends something on the open connection. Null if there is none.</summary>
    public virtual ulong? TrafficOf(DbConnection connection) => null;

    /// <summary>Whether it is certain that no statement has run in the connection's transaction yet.</summary>
    public virtual bool IsTransactionUnused(DbConnection connection) => false;

    /// <summary>Asks a connection that has just opened for what its server does not say by itself, before any result is open.</summary>
    public virtual void LearnOfServer(DbConnection connection)
    {
    }

    /// <summary>Whether the server's default lets the open connection read rows that are not committed.</summary>
    public virtual bool StartsAtReadUncommitted(DbConnection connection) => false;

    /// <summary>Whether the open connection has reached a copy of the database that may lag.</summary>
    public virtual bool IsOnStandby(DbConnection connection) => false;

    /// <summary>How many unfinished results hold the open connection to an older state of the database.</summary>
    public virtual int CountPinningReaders(DbConnection connection) => 0;

    /// <summary>False if the open connection is sure to have no temporary table and no attached database.</summary>
    public virtual bool MayHaveTemporaryObjects(DbConnection connection) => true;

    /// <summary>Whether the driver refuses synchronous calls on this connection.</summary>
    public virtual bool IsAsyncOnly(DbConnection connection) => false;

    /// <summary>Closes the idle sessions of the connection's pool, if they would keep a new database from being set up.</summary>
    public virtual void YieldToSetUp(DbConnection connection)
    {
    }

    public virtual bool IsBroken(DbConnection connection) => connection.State == ConnectionState.Broken;

    /// <summary>Whether the database itself said no, so that nothing can land later.</summary>
    /// <remarks>The SQLSTATE classes 08 and 57 cover a lost connection, a cancelled statement and a server going down.</remarks>
    public virtual bool IsSettled(Exception failure) =>
        failure is DbException { SqlState: [_, _, ..] state } && state[..2] is not ("08" or "57") && state != "40003";

    /// <summary>Whether a statement failed only because its transaction had already failed.</summary>
    public virtual bool IsInFailedTransaction(DbException error) => false;

    /// <summary>
    /// A member that the profile needs and that this type of connection has lost. Null if none, or if it is another driver's.
    /// </summary>
    public virtual string? MissingMember(Type connection) => null;

    /// <summary>A new dialect for one watcher. Throws <see cref="CacheSetupException"/> if the database cannot be watched.</summary>
    /// <param name="provider">The name of the context's EF provider.</param>
    public virtual WatchDialect CreateWatchDialect(string? provider) => throw new CacheSetupException(
        $"{nameof(BullpenOptions.WatchDatabase)} works on PostgreSQL, SQLite and SQL Server, and this context uses {provider}.");
}
