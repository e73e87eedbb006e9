using System.Data.Common;
using System.Runtime.CompilerServices;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using SQLitePCL;

namespace Bullpen.Proofs;

/// <summary>Spares SQLite the disk's flushes, and its driver's 150 ms sleep whenever two writers meet.</summary>
internal sealed class SqliteTuning : DbConnectionInterceptor
{
    private static readonly ConditionalWeakTable<sqlite3, object> Tuned = [];

    public static SqliteTuning Instance { get; } = new();

    public static void Apply(DbConnection connection)
    {
        if (connection is SqliteConnection { Handle: { } handle } && Tuned.TryAdd(handle, null))
        {
            raw.sqlite3_exec(handle, "PRAGMA busy_timeout = 60000; PRAGMA synchronous = OFF");
        }
    }

    public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData) => Apply(connection);

    public override Task ConnectionOpenedAsync(DbConnection connection, ConnectionEndEventData eventData, CancellationToken cancellationToken = default)
    {
        Apply(connection);
        return Task.CompletedTask;
    }
}
