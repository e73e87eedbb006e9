using System.Diagnostics.CodeAnalysis;
using static System.Diagnostics.CodeAnalysis.DynamicallyAccessedMemberTypes;

namespace Bullpen.Databases;

/// <summary>
/// Tells the trimmer which members of other packages the cache reaches by name, and they may not use themselves. A package that
/// the application lacks is passed over. A parameter's properties are part of a key, so losing one would join two entries.
/// </summary>
internal static class ReflectedMembers
{
    private const string SqlClient = "Microsoft.Data.SqlClient";
    private const string Sqlite = "Microsoft.Data.Sqlite";
    private const string MySql = "MySql.Data";
    private const string Geometry = "NetTopologySuite";

    [DynamicDependency(PublicProperties, "Npgsql.NpgsqlParameter", "Npgsql")]
    [DynamicDependency(PublicProperties, "Npgsql.NpgsqlConnectionStringBuilder", "Npgsql")]
    [DynamicDependency(PublicProperties | NonPublicProperties, "Npgsql.NpgsqlConnection", "Npgsql")]
    [DynamicDependency(PublicProperties | NonPublicProperties, "Npgsql.Internal.NpgsqlConnector", "Npgsql")]
    [DynamicDependency(PublicProperties, $"{SqlClient}.SqlParameter", SqlClient)]
    [DynamicDependency(PublicProperties, $"{SqlClient}.SqlException", SqlClient)]
    [DynamicDependency(PublicProperties, $"{SqlClient}.SqlCredential", SqlClient)]
    [DynamicDependency(PublicProperties | NonPublicProperties | PublicMethods, $"{SqlClient}.SqlConnection", SqlClient)]
    [DynamicDependency(PublicProperties, $"{Sqlite}.SqliteParameter", Sqlite)]
    [DynamicDependency(PublicProperties, $"{Sqlite}.SqliteConnection", Sqlite)]
    [DynamicDependency(NonPublicProperties, $"{Sqlite}.SqliteCommand", Sqlite)]
    [DynamicDependency("sqlite3_get_autocommit", "SQLitePCL.raw", "SQLitePCLRaw.core")]
    [DynamicDependency(PublicProperties, $"{MySql}.MySqlClient.MySqlParameter", MySql)]
    [DynamicDependency(PublicProperties, $"{MySql}.MySqlClient.MySqlConnectionStringBuilder", MySql)]
    [DynamicDependency(PublicProperties | NonPublicProperties, $"{MySql}.MySqlClient.MySqlException", MySql)]
    [DynamicDependency(PublicProperties, $"{Geometry}.Geometries.Geometry", Geometry)]
    [DynamicDependency(PublicMethods, $"{Geometry}.Geometries.CoordinateSequence", Geometry)]
    [UnconditionalSuppressMessage("Trimming", "IL2035", Justification = "An application has only some of these packages.")]
    public static void Keep()
    {
    }
}
