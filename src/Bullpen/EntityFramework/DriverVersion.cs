using System.Collections;
using System.Reflection;

namespace Bullpen.EntityFramework;

/// <summary>
/// Refuses a driver that has lost a member which the cache reads by reflection. Its readers take a
/// missing member for a driver that needs none, and would then miss a transaction, a pinned
/// snapshot or a broken connection. Each of those can leave a stale entry.
/// </summary>
internal static class DriverVersion
{
    private const BindingFlags AnyInstance = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    public static void Verify(Type connection)
    {
        for (var type = connection; type is not null; type = type.BaseType)
        {
            var missing = type.FullName switch
            {
                "Npgsql.NpgsqlConnection" => MissingFromNpgsql(type),
                "Microsoft.Data.Sqlite.SqliteConnection" => MissingFromSqlite(type),
                _ => null,
            };
            if (missing is not null)
            {
                var driver = type.Assembly.GetName();
                throw new NotSupportedException(
                    $"{driver.Name} {driver.Version?.ToString(3)} has changed internals that Bullpen needs to keep reads fresh: {missing} is gone, or has another type. "
                    + "Use an earlier version of the driver, or a later Bullpen.");
            }
        }
    }

    private static string? MissingFromNpgsql(Type connection) =>
        TypeOf(connection, "FullState") != typeof(System.Data.ConnectionState) ? "FullState"
        : TypeOf(connection, "Connector") is not { } connector ? "Connector"
        : TypeOf(connector, "InTransaction") != typeof(bool) ? "InTransaction"
        : TypeOf(connector, "TransactionStatus") is not { IsEnum: true } status ? "TransactionStatus"
        : !Enum.IsDefined(status, "InFailedTransactionBlock") ? "InFailedTransactionBlock"
        : null;

    private static string? MissingFromSqlite(Type connection) =>
        TypeOf(connection, "Handle") is not { } handle ? "Handle"
        : handle.Assembly.GetType("SQLitePCL.raw")?.GetMethod("sqlite3_get_autocommit") is null ? "sqlite3_get_autocommit"
        : connection.GetField("_commands", AnyInstance)?.FieldType is not { GenericTypeArguments: [{ GenericTypeArguments: [var command] }] } commands
            || !commands.IsAssignableTo(typeof(ICollection)) ? "_commands"
        : command.GetProperty("DataReader", BindingFlags.Instance | BindingFlags.NonPublic) is null ? "DataReader"
        : null;

    private static Type? TypeOf(Type owner, string property) => owner.GetProperty(property, AnyInstance)?.PropertyType;
}
