using System.Data.Common;
using Microsoft.Data.SqlClient;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Infrastructure.Providers;

/// <summary>
/// Makes a SQL Server database, or waits for it. A login is refused in the same words whether the database is missing, is being
/// made by another node or is recovering, and only a try to make it tells these apart.
/// </summary>
internal static class SqlServerStartup
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    // Also what lets the node that made the database set its options, which it can do only while nobody else is in it.
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    public static async Task CreateIfMissingAsync(string? connectionString, TimeProvider time)
    {
        // Without the cache, whose wait for the other nodes would let them in between making the database and setting its options.
        await using var db = new DbContext(new DbContextOptionsBuilder().UseSqlServer(connectionString).Options);
        var creator = db.GetService<IRelationalDatabaseCreator>();
        var started = time.GetTimestamp();
        while (await TryCreateAsync(creator) is { } refusal)
        {
            await Task.Delay(Pause, time);

            // The pool would repeat the refusal of the login for 5 seconds or more, without asking the server.
            SqlConnection.ClearPool((SqlConnection)db.Database.GetDbConnection());
            if (time.GetElapsedTime(started) > Patience)
            {
                await OpenOrExplainAsync(db, refusal);
                return;
            }
        }
    }

    /// <summary>Null once the database is there; otherwise an error that may pass.</summary>
    private static async Task<SqlException?> TryCreateAsync(IRelationalDatabaseCreator creator)
    {
        try
        {
            if (!await creator.ExistsAsync())
            {
                await creator.CreateAsync();
            }

            return null;
        }
        catch (Exception exception) when (exception.GetBaseException() is SqlException error && MayPass(error))
        {
            return error;
        }
    }

    private static bool MayPass(SqlException error) => error.Number switch
    {
        // It exists, or another node is making it and holds the model database or the files.
        1801 or 1807 or 5170 => true,

        // This login may make no database; Azure is resuming it; a time-out.
        262 or 40613 or -2 => true,
        _ => false,
    };

    private static async Task OpenOrExplainAsync(DbContext db, SqlException refusal)
    {
        try
        {
            await db.Database.OpenConnectionAsync();
            await db.Database.CloseConnectionAsync();
        }
        catch (Exception exception) when (exception.GetBaseException() is SqlException error)
        {
            throw new UnopenedDatabaseException($"{error.Message} A minute of tries to make it ended with: {refusal.Message}", error);
        }
    }

    private sealed class UnopenedDatabaseException(string message, Exception cause) : DbException(message, cause);
}
