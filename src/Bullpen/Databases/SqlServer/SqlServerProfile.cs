using System.Data.Common;

namespace Bullpen.Databases.SqlServer;

/// <summary>SQL Server through SqlClient, which does not say whether T-SQL has begun a transaction.</summary>
internal sealed class SqlServerProfile() : DatabaseProfile("SQL Server")
{
    private static readonly HiddenMember<object> InnerConnection = new("InnerConnection");
    private static readonly HiddenMember<string> CredentialUser = new("Credential.UserId");
    private static readonly HiddenMember<int?> ErrorNumber = new("Number");
    private static readonly HiddenMember<byte?> ErrorSeverity = new("Class");

    public override bool IsKnown => true;

    public override SqlDialect Sql { get; } = new SqlServerDialect();

    public override CatalogReader Catalog => field ??= new SqlServerCatalogReader(Sql.Syntax);

    public override bool CommandsNeedTransaction => true;

    public override bool PoolResetsEnlisted => true;

    public override bool DropsDatabaseBySql => true;

    /// <summary>SqlClient's stand-in for a SQLSTATE.</summary>
    public static int? NumberOf(DbException error) => ErrorNumber.Of(error);

    public override ConnectionFacts Describe(DbConnection connection, ConnectionSettings settings) => new(connection.Database)
    {
        AsksForStandby = settings.Is("Application Intent", "ReadOnly") || settings.Is("ApplicationIntent", "ReadOnly"),

        // All but the isolation level.
        PoolResetsSession = true,
        Login = CredentialUser.Of(connection),
    };

    public override string? VariantOf(DbConnection connection) => CredentialUser.Of(connection);

    public override object? PhysicalConnectionOf(DbConnection connection) => InnerConnection.Of(connection);

    // EF sets READ_COMMITTED_SNAPSHOT on a new database, which waits until no session is in it. And after a refused login the
    // pool repeats that error to everyone, for 5 seconds or more.
    public override void YieldToSetUp(DbConnection connection)
    {
        if (connection.GetType() is { FullName: "Microsoft.Data.SqlClient.SqlConnection" } type)
        {
            type.GetMethod("ClearPool")?.Invoke(null, [connection]);
        }
    }

    // Severities 11 to 16 are the server's answers. SqlClient's own time-outs are numbered below 1.
    public override bool IsSettled(Exception failure) =>
        failure is DbException error && ErrorSeverity.Of(error) is >= 11 and <= 16 && NumberOf(error) > 0;

    public override WatchDialect CreateWatchDialect(string? provider) => new SqlServerWatchDialect();
}
