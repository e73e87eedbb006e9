using System.Data;
using System.Data.Common;

namespace Bullpen.Databases.MySql;

/// <summary>MySQL through MySql.Data. That driver counts no commands, so every transaction is taken to be shared with other code.</summary>
internal sealed class MySqlProfile() : DatabaseProfile("MySQL")
{
    private const int InTransactionFlag = 1;

    private static readonly string[] Secrets = ["password2", "password3", "certificatepassword", "openididentitytoken"];

    private static readonly HiddenMember<object> Driver = new("driver");
    private static readonly HiddenMember<object> OpenReader = new("driver.reader");
    private static readonly HiddenMember<Enum> ServerStatus = new("driver.handler.ServerStatus");
    private static readonly HiddenMember<bool?> DriverIsOpen = new("IsOpen");
    private static readonly HiddenMember<string> OwnDatabase = new("Settings.Database");
    private static readonly HiddenMember<bool?> ResetsConnection = new("Settings.ConnectionReset");
    private static readonly HiddenMember<bool?> IsPooled = new("Settings.Pooling");
    private static readonly HiddenMember<bool?> ReadsReplica = new("Settings.Replication");
    private static readonly HiddenMember<int?> ErrorNumber = new("Number");
    private static readonly HiddenMember<bool?> ErrorIsFatal = new("IsFatal");

    public override bool IsKnown => true;

    public override SqlDialect Sql { get; } = new MySqlDialect();

    public override CatalogReader Catalog => field ??= new MySqlCatalogReader(Sql.Syntax);

    // It sets the level of the next transaction alone. Only a TransactionScope sets the session's.
    public override bool BeginSetsSessionIsolation => false;

    public override bool PoolResetsEnlisted => true;

    public override bool DropsDatabaseBySql => true;

    public override IsolationLevel? SnapshotIsolation => IsolationLevel.RepeatableRead;

    /// <summary>The server's number for an error, since the driver drops the SQLSTATE. Zero for most errors of its own.</summary>
    public static int? NumberOf(DbException error) => ErrorNumber.Of(error);

    // After ChangeDatabase, a closed connection still names that database, though it will open on its own again.
    public override string DatabaseOf(DbConnection connection) =>
        connection.State == ConnectionState.Closed ? OwnDatabase.Of(connection) ?? connection.Database : connection.Database;

    public override ConnectionFacts Describe(DbConnection connection, ConnectionSettings settings)
    {
        Array.ForEach(Secrets, settings.Remove);
        return new ConnectionFacts(DatabaseOf(connection))
        {
            AsksForStandby = ReadsReplica.Of(connection) == true,
            PoolResetsSession = ResetsConnection.Of(connection) == true || IsPooled.Of(connection) == false,
        };
    }

    public override object? PhysicalConnectionOf(DbConnection connection) => Driver.Of(connection);

    public override bool IsClosed(object physicalConnection) => DriverIsOpen.Of(physicalConnection) == false;

    // The server says so in each reply but an error, so after an error a transaction may seem to go on, and never to have ended.
    public override bool? IsInTransaction(DbConnection connection) =>
        ServerStatus.IsOn(connection) ? (Convert.ToInt32(ServerStatus.Of(connection), null) & InTransactionFlag) != 0 : null;

    public override void LearnOfServer(DbConnection connection) => ServerOf(connection);

    public override bool IsOnStandby(DbConnection connection) => ServerOf(connection).IsReadOnly;

    public override bool StartsAtReadUncommitted(DbConnection connection) => ServerOf(connection).ReadsUncommitted;

    public override bool IsBroken(DbConnection connection) => Driver.Of(connection) is { } driver && IsClosed(driver);

    public override bool IsSettled(Exception failure) =>
        failure is DbException { InnerException: null } error && ErrorIsFatal.Of(error) != true && NumberOf(error) switch
        {
            // The server is going down, the network failed, a commit or rollback failed, or the statement or session was killed.
            1053 or (>= 1152 and <= 1161) or 1180 or 1181 or 1184 or 1317 or 3169 or 4031 => false,

            // The numbers between are a client's, which a proxy may pass on.
            (>= 1000 and < 2000) or >= 3000 => true,
            _ => false,
        };

    public override string? MissingMember(Type connection)
    {
        if (connection.FullName != "MySql.Data.MySqlClient.MySqlConnection")
        {
            return null;
        }

        return ServerStatus.MissingFrom(connection)
            ?? OpenReader.MissingFrom(connection)
            ?? OwnDatabase.MissingFrom(connection)
            ?? DriverIsOpen.MissingFrom(Driver.TypeOn(connection)!);
    }

    public override WatchDialect CreateWatchDialect(string? provider) => throw new CacheSetupException(
        $"{nameof(BullpenOptions.WatchDatabase)} does not work on MySQL, only on PostgreSQL, SQLite and SQL Server. Turn it off, and "
        + "call InvalidateTables after a write from outside, or give the entries a time to live.");

    private static MySqlServerFacts ServerOf(DbConnection connection) =>
        Driver.Of(connection) is { } driver
            ? MySqlServerFacts.Of(connection, driver, canAsk: OpenReader.Of(connection) is null)
            : MySqlServerFacts.Ordinary;
}
