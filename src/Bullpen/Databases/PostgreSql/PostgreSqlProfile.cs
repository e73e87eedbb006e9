using System.Data;
using System.Data.Common;
using System.IO.Hashing;

namespace Bullpen.Databases.PostgreSql;

/// <summary>PostgreSQL through Npgsql.</summary>
internal sealed class PostgreSqlProfile() : DatabaseProfile("PostgreSQL")
{
    private const string FailedStatus = "InFailedTransactionBlock";

    private static readonly HiddenMember<object> Connector = new("Connector");
    private static readonly HiddenMember<bool?> InTransaction = new("Connector.InTransaction");
    private static readonly HiddenMember<Enum> TransactionStatus = new("Connector.TransactionStatus");
    private static readonly HiddenMember<byte[]> LastSent = new("Connector.WriteBuffer.Buffer");
    private static readonly HiddenMember<int?> UnsentLength = new("Connector.WriteBuffer.WritePosition");
    private static readonly HiddenMember<Dictionary<string, string>> ServerSettings = new("Connector.PostgresParameters");
    private static readonly HiddenMember<bool?> ConnectorIsConnected = new("IsConnected");
    private static readonly HiddenMember<ConnectionState?> FullState = new("FullState");

    // A connection that a data source made has no connection string of its own.
    private static readonly HiddenMember<string> OwnConnectionString = new("_connectionString");

    // The views of a multi-host source share their configuration, as they share their pools.
    private static readonly HiddenMember<object> SourceConfiguration = new("_dataSource.Configuration");
    private static readonly HiddenMember<object> Initializer = new("_dataSource.Configuration.ConnectionInitializer");
    private static readonly HiddenMember<string> TargetSession = new("Settings.TargetSessionAttributes");
    private static readonly HiddenMember<bool?> Multiplexing = new("Settings.Multiplexing");

    public override bool IsKnown => true;

    public override SqlDialect Sql { get; } = new PostgreSqlDialect();

    public override CatalogReader Catalog => field ??= new PostgreSqlCatalogReader(Sql.Syntax);

    public override bool PoolKeepsIsolation => false;

    public override bool DropsDatabaseBySql => true;

    public override IsolationLevel? SnapshotIsolation => IsolationLevel.RepeatableRead;

    public override ConnectionFacts Describe(DbConnection connection, ConnectionSettings settings)
    {
        // Npgsql drops it from the connection string as that opens.
        settings.Remove("Target Session Attributes");
        var sendsDiscard = !settings.Is("No Reset On Close", "true") && !settings.Is("Multiplexing", "true");
        return new ConnectionFacts(connection.Database)
        {
            AsksForStandby = TargetSession.Of(connection) is "standby" or "prefer-standby" or "read-only",
            PoolResetsSession = sendsDiscard || settings.Is("Pooling", "false"),
            HasInitializer = Initializer.Of(connection) is not null,
        };
    }

    public override string? VariantOf(DbConnection connection) => TargetSession.Of(connection);

    public override object? DataSourceOf(DbConnection connection) =>
        OwnConnectionString.Of(connection) is "" ? SourceConfiguration.Of(connection) : null;

    public override object? PhysicalConnectionOf(DbConnection connection) => Connector.Of(connection);

    public override bool IsClosed(object physicalConnection) => ConnectorIsConnected.Of(physicalConnection) == false;

    public override bool? IsInTransaction(DbConnection connection) =>
        InTransaction.IsOn(connection) ? InTransaction.Of(connection) == true : null;

    public override bool HasFailedTransaction(DbConnection connection) => TransactionStatus.Of(connection)?.ToString() == FailedStatus;

    // Npgsql runs any command in the connection's transaction, and counts none. But each one overwrites this buffer from its start,
    // or else flushes a BEGIN or SAVEPOINT that was waiting there. So only a repeat of EF's own last statement could pass unseen.
    public override ulong? TrafficOf(DbConnection connection) =>
        LastSent.Of(connection) is { } bytes && UnsentLength.Of(connection) is { } unsent
            ? XxHash3.HashToUInt64(bytes, seed: unsent)
            : null;

    // Npgsql holds BEGIN back until there is a statement to send it with.
    public override bool IsTransactionUnused(DbConnection connection) => TransactionStatus.Of(connection)?.ToString() == "Pending";

    // PostgreSQL 14 and later report it as the session starts.
    public override bool IsOnStandby(DbConnection connection) => ServerSettings.Of(connection)?.GetValueOrDefault("in_hot_standby") == "on";

    public override bool IsAsyncOnly(DbConnection connection) => Multiplexing.Of(connection) == true;

    // Npgsql reports a broken connection as closed, except through this property.
    public override bool IsBroken(DbConnection connection) =>
        FullState.Of(connection) == ConnectionState.Broken || base.IsBroken(connection);

    public override bool IsInFailedTransaction(DbException error) => error.SqlState == "25P02";

    public override string? MissingMember(Type connection)
    {
        if (connection.FullName != "Npgsql.NpgsqlConnection")
        {
            return null;
        }

        return FullState.MissingFrom(connection)
            ?? InTransaction.MissingFrom(connection)
            ?? TransactionStatus.MissingFrom(connection)
            ?? ServerSettings.MissingFrom(connection)
            ?? OwnConnectionString.MissingFrom(connection)
            ?? Initializer.MissingFrom(connection)
            ?? TargetSession.MissingFrom(connection)
            ?? (Enum.IsDefined(TransactionStatus.TypeOn(connection)!, FailedStatus) ? null : FailedStatus);
    }

    public override WatchDialect CreateWatchDialect(string? provider) => new PostgreSqlWatchDialect();
}
