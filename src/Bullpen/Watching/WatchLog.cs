using Microsoft.Extensions.Logging;

namespace Bullpen.Watching;

/// <summary>What the watcher logs.</summary>
internal static partial class WatchLog
{
    [LoggerMessage(200, LogLevel.Information, "The watcher of database {Database} is up to date")]
    public static partial void UpToDate(ILogger logger, string database);

    [LoggerMessage(201, LogLevel.Warning, "The watcher cannot read database {Database}, so reads of it stop hitting until it can")]
    public static partial void Away(ILogger logger, string database, Exception exception);

    [LoggerMessage(202, LogLevel.Error, "Reads of database {Database} do not hit. {Fault}")]
    public static partial void Fault(ILogger logger, string database, string fault);

    [LoggerMessage(203, LogLevel.Information, "The watcher has emptied the entries of database {Database}. {Reason}")]
    public static partial void Emptied(ILogger logger, string database, string reason);

    [LoggerMessage(204, LogLevel.Information,
        "The watcher has emptied the entries of table {Table} in database {Database}. "
        + "It was altered or truncated, or its triggers have changed")]
    public static partial void TableEmptied(ILogger logger, string table, string database);

    [LoggerMessage(205, LogLevel.Warning,
        "{Table} in database {Database} is not watched, so entries that depend on it last only until the next poll")]
    public static partial void NotWatched(ILogger logger, string table, string database);

    [LoggerMessage(206, LogLevel.Warning,
        "The watcher follows at most {Limit} connection strings. Reads of database {Database}, and of any that is met later, do not hit")]
    public static partial void TooMany(ILogger logger, int limit, string database);

    [LoggerMessage(207, LogLevel.Information, "Installed the watcher's objects for {Tables} tables in database {Database}")]
    public static partial void Installed(ILogger logger, int tables, string? database);

    [LoggerMessage(208, LogLevel.Warning,
        "The watcher cannot prune the log of database {Database}. While that is full, every write empties the database's entries")]
    public static partial void PruningFailed(ILogger logger, string database, Exception exception);
}
