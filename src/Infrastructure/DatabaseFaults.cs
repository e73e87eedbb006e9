using Bullpen;
using Microsoft.Data.SqlClient;
using Microsoft.Data.Sqlite;
using Npgsql;
using static SQLitePCL.raw;

namespace Infrastructure;

public static class DatabaseFaults
{
    private const string CancelledByUser = "Operation cancelled by user";

    // SqlException.IsTransient is always false, so the errors that pass are listed.
    private static readonly int[] SqlServerIsAway =
    [
        // A time-out; a database or login that cannot be opened; a database in recovery, in transition or not yet readable.
        -2, 4060, 18456, 615, 921, 922, 927, 952, 976, 983, 4221,

        // The connection broke.
        20, 64, 121, 233, 10053, 10054, 10060,

        // The server is out of memory or locks.
        701, 1204, 8645, 8651,

        // Azure is moving, resuming or throttling the database.
        10928, 10929, 10936, 40143, 40197, 40501, 40540, 40613, 49918, 49919, 49920,
    ];
    /// <summary>Classifies the provider's exception, however deeply EF wrapped it.</summary>
    public static DatabaseFault Fault(this Exception exception) => exception switch
    {
        // Its cause is about the membership table, not about the write.
        UnconfirmedWriteException => DatabaseFault.Unconfirmed,
        SqliteException sqlite => Of(sqlite),
        PostgresException postgres => Of(postgres),

        // Without an answer from the server: refused, broken or timed out.
        NpgsqlException => DatabaseFault.Unavailable,
        SqlException sqlServer => Of(sqlServer),
        // SqlClient gives these two no type or number. The service ships none of its translations.
        InvalidOperationException when exception.Says("obtaining a connection from the pool") => DatabaseFault.Unavailable,
        InvalidOperationException when exception.Says(CancelledByUser) => DatabaseFault.Cancelled,
        _ => exception.InnerException?.Fault() ?? DatabaseFault.None,
    };

    private static bool Says(this Exception exception, string words) => exception.Message.Contains(words, StringComparison.Ordinal);

    private static DatabaseFault Of(SqliteException exception) => exception switch
    {
        { SqliteExtendedErrorCode: SQLITE_CONSTRAINT_UNIQUE or SQLITE_CONSTRAINT_PRIMARYKEY } => DatabaseFault.Duplicate,
        { SqliteExtendedErrorCode: SQLITE_CONSTRAINT_FOREIGNKEY } => DatabaseFault.MissingReference,
        { SqliteExtendedErrorCode: SQLITE_CONSTRAINT_CHECK } => DatabaseFault.OutOfRange,
        { SqliteErrorCode: SQLITE_BUSY or SQLITE_LOCKED or SQLITE_READONLY or SQLITE_IOERR or SQLITE_FULL or SQLITE_CANTOPEN or SQLITE_NOTADB } => DatabaseFault.Unavailable,
        _ => DatabaseFault.None,
    };

    private static DatabaseFault Of(PostgresException exception) => exception.SqlState switch
    {
        PostgresErrorCodes.UniqueViolation or PostgresErrorCodes.DuplicateDatabase => DatabaseFault.Duplicate,
        PostgresErrorCodes.ForeignKeyViolation => DatabaseFault.MissingReference,
        PostgresErrorCodes.CheckViolation => DatabaseFault.OutOfRange,
        PostgresErrorCodes.DeadlockDetected => DatabaseFault.Deadlock,
        _ when exception.IsTransient || exception.InvariantSeverity is "FATAL" or "PANIC" => DatabaseFault.Unavailable,
        _ => DatabaseFault.None,
    };

    private static DatabaseFault Of(SqlException exception) => exception switch
    {
        // A key in an index or in a constraint; a database.
        { Number: 2601 or 2627 or 1801 } => DatabaseFault.Duplicate,

        // One number covers both kinds of constraint, and the message is translated, but not the constraint's name.
        { Number: 547 } => exception.Message.Contains("\"ck_", StringComparison.Ordinal) ? DatabaseFault.OutOfRange : DatabaseFault.MissingReference,
        { Number: 1205 } => DatabaseFault.Deadlock,

        _ when exception.Says(CancelledByUser) => DatabaseFault.Cancelled,

        // From class 20 on, the server closes the connection.
        { Class: >= 20 } => DatabaseFault.Unavailable,
        _ when exception.Errors.Cast<SqlError>().Any(error => SqlServerIsAway.Contains(error.Number)) => DatabaseFault.Unavailable,
        _ => DatabaseFault.None,
    };
}
