using Microsoft.EntityFrameworkCore;

namespace Infrastructure;

/// <summary>The SQL that takes and releases a lock of the connection's session.</summary>
internal sealed record SessionLockSql(string Take, string Release);

/// <summary>
/// Lets one node at a time prepare a database. It is held by the connection that does the work,
/// so the server releases it only once it has committed or rolled back all that a killed node sent.
/// </summary>
internal sealed class StartupLock(AppDb db, SessionLockSql sql) : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    /// <summary>Makes the database if it is missing, and waits for the lock. Null where only one node can run.</summary>
    public static async Task<StartupLock?> TakeAsync(AppDb db)
    {
        if (db.StartupLockSql is not { } sql)
        {
            return null;
        }

        await db.CreateIfMissingAsync();
        await db.Database.OpenConnectionAsync();
        await db.ExecuteUnseenAsync(sql.Take, Patience);
        return new StartupLock(db, sql);
    }

    // Closing would not release it: the session lives on in the pool.
    public async ValueTask DisposeAsync()
    {
        if (db.Database.GetDbConnection().State == System.Data.ConnectionState.Open)
        {
            await db.ExecuteUnseenAsync(sql.Release);
        }

        await db.Database.CloseConnectionAsync();
    }
}
