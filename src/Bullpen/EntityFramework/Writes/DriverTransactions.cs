using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;
using System.Linq.Expressions;
using System.Reflection;

namespace Bullpen.EntityFramework.Writes;

/// <summary>Asks a driver about transactions that EF does not manage. References are weak, so that an abandoned one counts as ended.</summary>
internal static class DriverTransactions
{
    private const BindingFlags AnyInstance = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly ConcurrentDictionary<Type, Func<DbConnection, bool>?> Probes = new();
    private static readonly ConcurrentDictionary<Type, Func<DbConnection, bool>?> FailureProbes = new();

    /// <summary>Tells when the transaction has ended.</summary>
    public static Func<bool> Watch(DbTransaction transaction)
    {
        var weak = new WeakReference<DbTransaction>(transaction);
        return () =>
        {
            try
            {
                // Npgsql keeps the connection of a finished transaction, but refuses to say its isolation level.
                return !weak.TryGetTarget(out var watched) || watched.Connection is null || !Enum.IsDefined(watched.IsolationLevel);
            }
            catch (InvalidOperationException)
            {
                return true;
            }
        };
    }

    /// <summary>Tells when the connection has left its transaction or, where the driver cannot say, has closed.</summary>
    public static Func<bool> Watch(DbConnection connection)
    {
        var weak = new WeakReference<DbConnection>(connection);
        return () => !weak.TryGetTarget(out var watched) || watched.State == ConnectionState.Closed || IsInTransaction(watched) == false;
    }

    /// <summary>
    /// SQLite and Npgsql run a command in whatever transaction its connection has, whether EF knows
    /// of it or not. Null for other drivers; SqlClient refuses such a command.
    /// </summary>
    public static bool? IsInTransaction(DbConnection connection)
    {
        try
        {
            return Probes.GetOrAdd(connection.GetType(), BuildProbe)?.Invoke(connection);
        }
        catch (Exception exception) when (exception is ObjectDisposedException or NullReferenceException or ArgumentNullException)
        {
            // Its owner closed it under the watcher's poll.
            return false;
        }
    }

    /// <summary>Whether Npgsql's transaction has met an error, after which it can only roll back.</summary>
    public static bool HasFailed(DbConnection connection) => FailureProbes.GetOrAdd(connection.GetType(), BuildFailureProbe)?.Invoke(connection) == true;

    // By reflection, since the cache references no driver.
    private static Func<DbConnection, bool>? BuildProbe(Type type) =>
        Compile(type, "Connector", connector => connector.Type.GetProperty("InTransaction", AnyInstance) is { } flag ? Expression.Property(connector, flag) : null)
        ?? Compile(type, "Handle", handle => handle.Type.Assembly.GetType("SQLitePCL.raw")?.GetMethod("sqlite3_get_autocommit") is { } autocommit
            ? Expression.Equal(Expression.Call(autocommit, handle), Expression.Constant(0))
            : null);

    private static Func<DbConnection, bool>? BuildFailureProbe(Type type) => Compile(type, "Connector", connector =>
        connector.Type.GetProperty("TransactionStatus", AnyInstance) is { PropertyType.IsEnum: true } status
        && Enum.TryParse(status.PropertyType, "InFailedTransactionBlock", out var failed)
            ? Expression.Equal(Expression.Property(connector, status), Expression.Constant(failed))
            : null);

    // Asks something of a property that is null while the connection is closed.
    private static Func<DbConnection, bool>? Compile(Type type, string property, Func<Expression, Expression?> ask)
    {
        var connection = Expression.Parameter(typeof(DbConnection));
        var state = type.GetProperty(property, AnyInstance) is { } found ? Expression.Property(Expression.Convert(connection, type), found) : null;
        return state is null || ask(state) is not { } answer ? null
            : Expression.Lambda<Func<DbConnection, bool>>(Expression.AndAlso(Expression.ReferenceNotEqual(state, Expression.Constant(null)), answer), connection).Compile();
    }
}
