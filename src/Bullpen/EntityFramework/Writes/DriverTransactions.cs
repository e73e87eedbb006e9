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
    public static bool HasFailed(DbConnection connection) =>
        connection.GetType().GetProperty("Connector", AnyInstance)?.GetValue(connection) is { } connector
        && connector.GetType().GetProperty("TransactionStatus", AnyInstance)?.GetValue(connector)?.ToString() == "InFailedTransactionBlock";

    // By reflection, since the cache references no driver.
    private static Func<DbConnection, bool>? BuildProbe(Type type)
    {
        var connection = Expression.Parameter(typeof(DbConnection));
        var typed = Expression.Convert(connection, type);
        Expression? state = null, inTransaction = null;
        if (type.GetProperty("Connector", AnyInstance) is { } connector && connector.PropertyType.GetProperty("InTransaction", AnyInstance) is { } flag)
        {
            state = Expression.Property(typed, connector);
            inTransaction = Expression.Property(state, flag);
        }
        else if (type.GetProperty("Handle") is { } handle && handle.PropertyType.Assembly.GetType("SQLitePCL.raw")?.GetMethod("sqlite3_get_autocommit") is { } autocommit)
        {
            state = Expression.Property(typed, handle);
            inTransaction = Expression.Equal(Expression.Call(autocommit, state), Expression.Constant(0));
        }

        return state is null ? null
            : Expression.Lambda<Func<DbConnection, bool>>(Expression.AndAlso(Expression.ReferenceNotEqual(state, Expression.Constant(null)), inTransaction!), connection).Compile();
    }
}
