using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using Bullpen.Databases;

namespace Bullpen.EntityFramework.Writes;

/// <summary>
/// Tells when a transaction that EF does not manage has ended. References are weak, so that an abandoned one counts as ended.
/// </summary>
internal static class TransactionEnds
{
    private static readonly ConditionalWeakTable<DbConnection, StrongBox<int>> Breaks = [];

    public static Func<bool> Of(DbTransaction transaction)
    {
        var weak = new WeakReference<DbTransaction>(transaction);
        return () =>
        {
            try
            {
                // A driver lets go of a finished transaction's connection, or refuses to say its isolation level.
                return !weak.TryGetTarget(out var watched) || watched.Connection is null || !Enum.IsDefined(watched.IsolationLevel);
            }
            catch (InvalidOperationException)
            {
                return true;
            }
        };
    }

    /// <summary>Null if the connection is in none. Where the driver cannot say, it is in one until it closes.</summary>
    public static Func<bool>? OnConnection(DbConnection connection, DatabaseProfile profile) =>
        connection.State == ConnectionState.Closed || profile.IsInTransaction(connection) == false ? null : OfAny(connection, profile);

    /// <summary>Tells whether the connection is in no transaction at all.</summary>
    public static Func<bool> OfAny(DbConnection connection, DatabaseProfile profile)
    {
        var weak = new WeakReference<DbConnection>(connection);
        return () =>
            !weak.TryGetTarget(out var watched) || watched.State == ConnectionState.Closed || profile.IsInTransaction(watched) == false;
    }

    /// <summary>Tells whether the connection has broken since now, in which case a commit on it has an unknown outcome.</summary>
    public static Func<bool> ByBreak(DbConnection connection, DatabaseProfile profile)
    {
        var breaks = Breaks.GetValue(connection, _ => CountBreaks(connection, profile));
        var before = Volatile.Read(ref breaks.Value);
        var weak = new WeakReference<DbConnection>(connection);
        return () => Volatile.Read(ref breaks.Value) != before || (weak.TryGetTarget(out var watched) && profile.IsBroken(watched));
    }

    private static StrongBox<int> CountBreaks(DbConnection connection, DatabaseProfile profile)
    {
        var breaks = new StrongBox<int>();
        connection.StateChange += (_, change) =>
        {
            if (change.CurrentState is ConnectionState.Closed or ConnectionState.Broken && profile.IsBroken(connection))
            {
                Interlocked.Increment(ref breaks.Value);
            }
        };
        return breaks;
    }
}
