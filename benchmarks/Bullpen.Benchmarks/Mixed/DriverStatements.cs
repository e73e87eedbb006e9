using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>
/// Counts this process's statements below EF, so that those which the cache sends for itself count too, on any connection.
/// For PostgreSQL a batch is one. The nodes' heartbeats are left out: they follow the clock, not the load.
/// </summary>
internal static class DriverStatements
{
    private const string SqliteLibrary = "e_sqlite3";
    private const uint StatementFinished = 2;

    // SQLite keeps pointers to these.
    private static readonly TraceCallback OnStatement = (_, _, _, _) => Count();
    private static readonly OpenCallback OnOpen = (connection, _, _) => Trace(connection, StatementFinished, OnStatement, 0);

    private static long _total;

    [ThreadStatic]
    private static long _onThisThread;

    private delegate int OpenCallback(nint connection, nint error, nint routines);

    private delegate int TraceCallback(uint kind, nint context, nint statement, nint nanoseconds);

    public static long Total => Interlocked.Read(ref _total);

    public static long OnThisThread => _onThisThread;

    /// <summary>Call before any connection is opened, and dispose the result to take the cost off Npgsql again.</summary>
    public static ActivityListener Start()
    {
        if (RunOnEachOpen(OnOpen) != 0)
        {
            throw new InvalidOperationException("SQLite refused the callback that counts its statements.");
        }

        return OnPostgreSql();
    }

    /// <summary>Counts until the result is disposed, on open connections too.</summary>
    public static ActivityListener OnPostgreSql()
    {
        var npgsql = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "Npgsql",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = CountIfCommand,
        };
        ActivitySource.AddActivityListener(npgsql);
        return npgsql;
    }

    private static void CountIfCommand(Activity activity)
    {
        if (activity.GetTagItem("db.query.text") is string sql && !sql.Contains("bullpen_nodes", StringComparison.Ordinal))
        {
            Count();
        }
    }

    private static int Count()
    {
        Interlocked.Increment(ref _total);
        _onThisThread++;
        return 0;
    }

    [DllImport(SqliteLibrary, EntryPoint = "sqlite3_auto_extension")]
    private static extern int RunOnEachOpen(OpenCallback callback);

    [DllImport(SqliteLibrary, EntryPoint = "sqlite3_trace_v2")]
    private static extern int Trace(nint connection, uint kinds, TraceCallback callback, nint context);
}
