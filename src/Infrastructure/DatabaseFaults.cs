using Bullpen;
using Microsoft.Data.SqlClient;
using Microsoft.Data.Sqlite;
using Npgsql;
using static SQLitePCL.raw;

namespace Infrastructure;

public static class DatabaseFaults
{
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
        _ => exception.InnerException?.Fault() ?? DatabaseFault.None,
    };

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

        // A broken connection; a time-out; a database or login that cannot be opened.
        { Class: >= 20 } or { Number: -2 or 4060 or 18456 } or { IsTransient: true } => DatabaseFault.Unavailable,
        _ => DatabaseFault.None,
    };
}
