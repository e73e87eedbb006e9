using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Sql;

namespace Bullpen.EntityFramework;

/// <summary>What has happened to a connection, for every context that shares it. What raw SQL did lasts until it closes.</summary>
internal sealed class ConnectionMarks
{
    private static readonly ConditionalWeakTable<DbConnection, ConnectionMarks> ByConnection = [];

    private volatile int _breaks;

    public bool IsAltered { get; private set; }

    public bool HasRawTransaction { get; private set; }

    public static ConnectionMarks? Of(DbConnection connection) => ByConnection.TryGetValue(connection, out var marks) ? marks : null;

    public static void Note(DbConnection connection, RawSql sql)
    {
        if (connection.State != ConnectionState.Closed && (sql.AltersSession || sql.LeavesTransactionOpen))
        {
            var marks = For(connection);
            marks.IsAltered |= sql.AltersSession;
            marks.HasRawTransaction |= sql.LeavesTransactionOpen;
        }
    }

    /// <summary>Tells whether the connection has broken since now, in which case a commit on it has an unknown outcome.</summary>
    public static Func<bool> WatchForBreak(DbConnection connection)
    {
        var (marks, weak) = (For(connection), new WeakReference<DbConnection>(connection));
        var before = marks._breaks;
        return () => marks._breaks != before || (weak.TryGetTarget(out var watched) && IsBroken(watched));
    }

    // Npgsql reports a broken connection as closed, except through this property.
    private static bool IsBroken(DbConnection connection) =>
        connection.State == ConnectionState.Broken || connection.GetType().GetProperty("FullState")?.GetValue(connection) is ConnectionState.Broken;

    private static ConnectionMarks For(DbConnection connection) => ByConnection.GetValue(connection, static connection =>
    {
        var marks = new ConnectionMarks();
        connection.StateChange += (_, change) =>
        {
            if (change.CurrentState is ConnectionState.Closed or ConnectionState.Broken)
            {
                marks.IsAltered = marks.HasRawTransaction = false;
                marks._breaks += IsBroken(connection) ? 1 : 0;
            }
        };
        return marks;
    });
}
