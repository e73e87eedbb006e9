using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>What the cache logs about catalogs.</summary>
internal static partial class CatalogLog
{
    [LoggerMessage(
        60,
        LogLevel.Warning,
        "The catalog of {Database} cannot be read, so triggers, cascades, views and row-level security count only as far as the model "
        + "declares them. The login needs {Right}; or set ReadCatalog to false. The database said: {Cause}")]
    public static partial void Unreadable(ILogger logger, string database, string right, string cause);

    [LoggerMessage(61, LogLevel.Warning, "Reading the catalog of {Database} keeps failing. Until it has been read, nothing new is stored")]
    public static partial void KeepsFailing(ILogger logger, string database, Exception exception);

    [LoggerMessage(62, LogLevel.Information, "The catalog of {Database} has changed, so its entries were invalidated")]
    public static partial void Changed(ILogger logger, string database);

    [LoggerMessage(63, LogLevel.Debug, "The cache could not check the catalog of {Database} on a connection of its own")]
    public static partial void NoOwnConnection(ILogger logger, string database, Exception exception);

    [LoggerMessage(
        64, LogLevel.Warning, "The table {Table} is declared, but the database {Database} has none. The nearest name is {Nearest}")]
    public static partial void NoSuchTable(ILogger logger, string table, string database, string nearest);
}
