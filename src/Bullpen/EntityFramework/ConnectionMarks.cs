using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Sql;

namespace Bullpen.EntityFramework;

/// <summary>What raw SQL did to a connection. It lasts until that closes, and binds every context that shares it.</summary>
internal sealed class ConnectionMarks
{
    private static readonly ConditionalWeakTable<DbConnection, ConnectionMarks> ByConnection = [];

    public bool IsAltered { get; private set; }

    public bool HasRawTransaction { get; private set; }

    public static ConnectionMarks? Of(DbConnection connection) => ByConnection.TryGetValue(connection, out var marks) ? marks : null;

    public static void Note(DbConnection connection, RawSql sql)
    {
        if (connection.State == ConnectionState.Closed || !(sql.AltersSession || sql.LeavesTransactionOpen))
        {
            return;
        }

        var marks = ByConnection.GetValue(connection, static connection =>
        {
            var marks = new ConnectionMarks();
            connection.StateChange += (_, change) =>
            {
                if (change.CurrentState == ConnectionState.Closed)
                {
                    marks.IsAltered = marks.HasRawTransaction = false;
                }
            };
            return marks;
        });
        marks.IsAltered |= sql.AltersSession;
        marks.HasRawTransaction |= sql.LeavesTransactionOpen;
    }
}
